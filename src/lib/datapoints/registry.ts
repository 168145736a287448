import { KnxError, quote } from '../base/errors';
import type { DatapointType } from './datapoint-type';
import { booleans } from './families/1-boolean';
import { controls } from './families/2-control';
import { steps } from './families/3-step';
import { characters } from './families/4-character';
import { unsigned8 } from './families/5-unsigned8';
import { signed8 } from './families/6-signed8';
import { unsigned16 } from './families/7-unsigned16';
import { signed16 } from './families/8-signed16';
import { float16 } from './families/9-float16';
import { times } from './families/10-time';
import { dates } from './families/11-date';
import { unsigned32 } from './families/12-unsigned32';
import { signed32 } from './families/13-signed32';
import { float32 } from './families/14-float32';
import { languages, shortTexts } from './families/16-text';
import { scenes } from './families/17-scene';
import { sceneControls } from './families/18-scene-control';
import { dateTimes } from './families/19-date-time';
import { choices, smallChoices } from './families/20-choice';
import { longLatin1Texts, longTexts } from './families/28-utf8';
import { signed64 } from './families/29-signed64';
import { rgb, rgbw } from './families/232-251-colour';
import { LIGHTING_FAMILIES } from './families/lighting-rows';
import { RECORD_FAMILIES } from './families/record-rows';
import { STATUS_FAMILIES } from './families/status-rows';
import type { Family } from './family';
import { rawType } from './raw-type';

export interface ResolvedType {
  readonly type: DatapointType;
  /** Set when the type is not listed, so that its family stands in, or raw bytes. */
  readonly warning?: string;
}

const FAMILIES: Readonly<Record<number, Family>> = {
  1: booleans,
  2: controls,
  3: steps,
  4: characters,
  5: unsigned8,
  6: signed8,
  7: unsigned16,
  8: signed16,
  9: float16,
  10: times,
  11: dates,
  12: unsigned32,
  13: signed32,
  14: float32,
  16: shortTexts,
  17: scenes,
  18: sceneControls,
  19: dateTimes,
  20: choices,
  23: smallChoices,
  24: longLatin1Texts,
  28: longTexts,
  29: signed64,
  232: rgb,
  234: languages,
  251: rgbw,
  ...STATUS_FAMILIES,
  ...RECORD_FAMILIES,
  ...LIGHTING_FAMILIES,
};

/** linknx's names from before types had numbers, and the rest of the EIS series. */
export const OLD_NAMES: Readonly<Record<string, string>> = {
  EIS1: '1.001',
  EIS2: '3.007',
  EIS3: '10.001',
  EIS4: '11.001',
  EIS5: '9.xxx',
  EIS6: '5.xxx',
  EIS7: '1.008',
  EIS8: '2.001',
  EIS9: '14.xxx',
  EIS10: '7.xxx',
  EIS11: '12.xxx',
  EIS13: '4.001',
  EIS14: '6.xxx',
  EIS15: '16.000',
  'heat-mode': '20.102',
};

/** The type of any payload, whatever it means. */
export const RAW = 'raw';

const TYPE_NAME = /^(?:DPS?T[-_ ]?)?(\d{1,3})(?:([-._])(?:(\d{1,5})|X{1,3}|\*))?$/;

/** Where the standard adds families. Any other number is a slip, which linknx refuses too. */
const NEWER_FAMILY = /^(3\d|2\d\d)$/;

/** Types never change, so each is built once, on first use. */
const byId = new Map<string, ResolvedType>([[RAW, { type: rawType(RAW) }]]);

/** Reads `9.001`, `9.xxx`, `9`, `DPT-9`, `DPST-9-1`, `DPT9.001`, `EIS5` and `raw`, in any case. No name means 1.001. */
export function resolveType(name: string): ResolvedType {
  return byId.get(name) ?? resolveSpelling(name);
}

export function datapointType(name: string): DatapointType {
  return resolveType(name).type;
}

/** Every listed type in the order of their numbers, each family's `.xxx` first, and `raw` last. */
export function allTypes(): DatapointType[] {
  const listed = Object.entries(FAMILIES).flatMap(([main, family]) => {
    const subtypes = family.usual === undefined ? [undefined, ...family.subtypes()] : family.subtypes();
    return subtypes.map((subtype) => resolveNumbers(Number(main), family, subtype).type);
  });
  return [...listed, datapointType(RAW)];
}

/** Whether knx knows what the payloads of a type's family mean. */
export function hasCodec(type: DatapointType): boolean {
  return familyOf(type) in FAMILIES;
}

/** Whether two types share a main number, and so their layout on the bus. */
export function sameFamily(a: DatapointType, b: DatapointType): boolean {
  return familyOf(a) === familyOf(b);
}

/** The main number: 9 for 9.001, and 0 for `raw`. */
export function familyOf(type: DatapointType): number {
  return parseInt(type.id, 10) || 0;
}

function resolveSpelling(name: string): ResolvedType {
  const spelling = name.trim().toUpperCase() || '1.001';
  const old = OLD_NAMES[spelling.replace(/^EIS[- ]/, 'EIS').replace('HEAT-MODE', 'heat-mode')];
  const [, main, separator, digits] = TYPE_NAME.exec(old?.toUpperCase() ?? spelling) ?? [];
  if (spelling === RAW.toUpperCase()) return resolveType(RAW);
  const family = FAMILIES[Number(main)];
  if (!family && !NEWER_FAMILY.test(main ?? '')) {
    const hint = 'Write its number, such as 1.001, 9.xxx or DPST-9-1, or raw for plain bytes.';
    throw new KnxError('value', `${quote(name)} is not a known datapoint type`, { hint });
  }
  if (!family) return resolveAsRaw(idOf(Number(main), digits === undefined ? undefined : Number(digits)));
  if (digits === undefined) return resolveNumbers(Number(main), family, family.usual);
  return resolveNumbers(
    Number(main),
    family,
    separator === '.' ? subtypeAfterDot(name, family, digits) : Number(digits),
  );
}

/** `9.1` means 9.001, as ETS counts. But a spreadsheet drops trailing zeros, and its 5.01 must not pass for 5.001. */
function subtypeAfterDot(name: string, family: Family, digits: string): number {
  const [counted, padded] = [Number(digits), Number(digits.padEnd(3, '0'))];
  if (counted === padded || !family.has(padded)) return counted;
  if (!family.has(counted)) return padded;
  if (!digits.startsWith('0')) return counted;
  throw new KnxError('value', `The datapoint type ${quote(name)} is ambiguous`, {
    hint: `Write three digits after the dot: ${digits.padStart(3, '0')} or ${digits.padEnd(3, '0')}.`,
  });
}

function resolveNumbers(main: number, family: Family, subtype: number | undefined): ResolvedType {
  const id = idOf(main, subtype);
  const known = byId.get(id);
  if (known) return known;
  const type = family.build(id, subtype);
  const resolved =
    subtype === undefined || family.has(subtype)
      ? { type }
      : {
          type,
          warning: `Type ${id} is an unknown subtype, so it is read as ${idOf(main, family.usual)} (${type.name})`,
        };
  byId.set(id, resolved);
  return resolved;
}

function resolveAsRaw(id: string): ResolvedType {
  const resolved = byId.get(id) ?? { type: rawType(id), warning: `Type ${id} is unknown, so it is read as raw bytes` };
  byId.set(id, resolved);
  return resolved;
}

function idOf(main: number, subtype: number | undefined): string {
  return `${main}.${subtype === undefined ? 'xxx' : String(subtype).padStart(3, '0')}`;
}
