/** What iconv makes of the signs that people most often type beyond Latin-1. */
const LOOKALIKES: Readonly<Record<string, string>> = {
  '€': 'EUR',
  œ: 'oe',
  Œ: 'OE',
  '‘': "'",
  '’': "'",
  '“': '"',
  '”': '"',
  '–': '-',
  '—': '--',
  '…': '...',
  μ: 'µ',
  ł: 'l',
  Ł: 'L',
};

export function isAscii(text: string): boolean {
  return !/[\u0080-\uffff]/.test(text);
}

/** Replaces what Latin-1 lacks with something that looks like it, or else with `?`. */
export function toLatin1(text: string): string {
  if (isAscii(text)) return text;
  return text.normalize().replace(/[\u0100-\u{10ffff}]/gu, (character) => {
    const base = character.normalize('NFD').charAt(0);
    return LOOKALIKES[character] ?? (isAscii(base) ? base : '?');
  });
}

/** Pads with zeros up to `size`. */
export function encodeLatin1(text: string, size: number): Uint8Array {
  const latin1 = toLatin1(text);
  const bytes = new Uint8Array(size);
  for (let index = 0; index < latin1.length; index++) bytes[index] = latin1.charCodeAt(index);
  return bytes;
}

export function decodeLatin1(bytes: Uint8Array): string {
  let text = '';
  for (const byte of bytes) text += String.fromCharCode(byte);
  return text;
}
