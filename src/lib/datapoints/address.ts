import { KnxError, quote } from '../base/errors';

/** 16 bits, written `1/2/3`. */
export type GroupAddress = number;
/** 16 bits, written `1.1.37`. */
export type IndividualAddress = number;

const DIGITS = /^\s*\d+\s*$/;

/** Reads the three spellings of linknx: `1/2/3`, `1/515` and hexadecimal `0a03`. */
export function parseGroupAddress(text: string): GroupAddress {
  const parts = text.split('/');
  const address = parts.length === 1 ? parseHex(text) : pack(parts, parts.length === 2 ? [5, 11] : [5, 3, 8]);
  if (address !== undefined) return address;
  throw new KnxError('value', `${quote(text)} is not a group address`, {
    hint: 'Write it as 1/2/3, with parts up to 31/7/255.',
  });
}

/** Whether a command-line argument is meant as an address. An object's id never holds a slash. */
export function looksLikeGroupAddress(text: string): boolean {
  return /^\d+\/\d+(\/\d+)?$/.test(text);
}

export function formatGroupAddress(address: GroupAddress): string {
  return `${address >> 11}/${(address >> 8) & 7}/${address & 255}`;
}

export function parseIndividualAddress(text: string): IndividualAddress {
  const address = text.includes('.') ? pack(text.split('.'), [4, 4, 8]) : parseHex(text);
  if (address !== undefined) return address;
  throw new KnxError('value', `${quote(text)} is not an individual address`, {
    hint: 'Write it as 1.1.37, with parts up to 15.15.255.',
  });
}

export function formatIndividualAddress(address: IndividualAddress): string {
  return `${address >> 12}.${(address >> 8) & 15}.${address & 255}`;
}

function parseHex(text: string): number | undefined {
  return /^(0x)?[\da-f]{1,4}$/i.test(text.trim()) ? parseInt(text, 16) : undefined;
}

function pack(parts: string[], widths: number[]): number | undefined {
  if (parts.length !== widths.length) return undefined;
  let address = 0;
  for (let index = 0; index < widths.length; index++) {
    const part = parts[index] ?? '';
    const width = widths[index] ?? 0;
    if (!DIGITS.test(part) || Number(part) >= 1 << width) return undefined;
    address = (address << width) | Number(part);
  }
  return address;
}
