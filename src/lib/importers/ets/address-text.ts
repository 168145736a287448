import { KnxError, type Place, quote } from '../../base/errors';
import { type GroupAddress, parseGroupAddress } from '../../datapoints/address';

const HIGHEST_ADDRESS = 0xffff;
const DATE = /^\d{1,2}([./-])\d{1,2}\1(19|20)\d\d\b|^\d{4}-\d\d-\d\d/;

/** Reads `1/2/3`, `1/515` or `2563`. A bare number is decimal in ETS, where linknx.xml reads it as hexadecimal. */
export function parseEtsAddress(text: string, place: () => Place | undefined): GroupAddress {
  const trimmed = text.trim();
  if (/^\d+$/.test(trimmed) && Number(trimmed) <= HIGHEST_ADDRESS) return Number(trimmed);
  const address = trimmed.includes('/') ? groupAddressOrNothing(trimmed) : undefined;
  if (address !== undefined) return address;
  const hint = looksLikeDate(trimmed)
    ? 'A spreadsheet seems to have turned it into a date: import the file as ETS wrote it.'
    : 'Addresses go up to 31/7/255, 31/2047 or 65535.';
  throw new KnxError('value', `${quote(trimmed)} is not a group address`, { place: place(), hint });
}

export function looksLikeDate(text: string): boolean {
  return DATE.test(text);
}

/** An address as linknx.xml spells it. */
export function groupAddressOrNothing(text: string | undefined): GroupAddress | undefined {
  try {
    return text ? parseGroupAddress(text) : undefined;
  } catch {
    return undefined;
  }
}
