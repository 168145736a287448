/** A datapoint type as ETS states it. Without `sub`, only the family is known. */
export interface EtsType {
  readonly main: number;
  readonly sub?: number;
}

const ETS_SPELLING = /\bDPS?T[-_ ]?(\d{1,3})(?:[-_.](\d{1,5}))?/gi;
const DOTTED_SPELLING = /^(\d{1,3})\.(?:(\d{3,5})|x{1,3}|\*)(?![\d.])/gi;

/** Reads a list such as `DPST-9-1 DPT-9`, or the `9.001` that people type into a spreadsheet. */
export function parseEtsTypes(text = ''): EtsType[] {
  const matches = [...text.matchAll(ETS_SPELLING), ...text.trim().matchAll(DOTTED_SPELLING)];
  return matches.map(([, main, sub]) => ({ main: Number(main), sub: sub === undefined ? undefined : Number(sub) }));
}

/** `9.001`, or `9.xxx` for a family. */
export function formatEtsType({ main, sub }: EtsType): string {
  return `${main}.${sub === undefined ? 'xxx' : String(sub).padStart(3, '0')}`;
}

const FAMILY_BY_BITS = new Map([
  ['1', 1],
  ['2', 2],
  ['4', 3],
]);

/** Only sizes below a byte tell the family: two bytes may be a float as well as a counter. */
export function typeOfSize(size = ''): EtsType | undefined {
  const main = FAMILY_BY_BITS.get(/^(\d) ?bits?$/i.exec(size)?.[1] ?? '');
  return main === undefined ? undefined : { main };
}

/** The type on which all agree, else the family on which all agree. */
export function commonType(types: readonly EtsType[]): EtsType | undefined {
  const [first] = types;
  if (!first || types.some(({ main }) => main !== first.main)) return undefined;
  return types.every(({ sub }) => sub === first.sub) ? first : { main: first.main };
}
