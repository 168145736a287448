import { KnxError, quote } from '../base/errors';
import { formatGroupAddress, looksLikeGroupAddress, parseGroupAddress } from '../datapoints/address';

/** Takes an address as `1/2/3`. */
export type AddressFilter = (address: string) => boolean;

const LARGEST_PARTS = [31, 7, 255];

/** An id never holds a slash, so whatever does is about addresses. */
export function looksLikeAddressFilter(text: string): boolean {
  return text.includes('/');
}

/** Reads an address, or one whose parts may be `*` or a range: `1/2/*`, `1/*`, `1/2/10-19`. */
export function parseAddressFilter(text: string): AddressFilter {
  const parts = (looksLikeGroupAddress(text) ? formatGroupAddress(parseGroupAddress(text)) : text).split('/');
  if (parts.length === 2 && parts[1] === '*') parts.push('*');
  const ranges = parts.map((part, index) => {
    const largest = LARGEST_PARTS[index] ?? 0;
    const [, from, to = from] = /^(\d+)(?:-(\d+))?$/.exec(/^\.?\*$/.test(part) ? `0-${largest}` : part) ?? [];
    if (parts.length === 3 && Number(from) <= Number(to) && Number(to) <= largest) return [Number(from), Number(to)];
    throw new KnxError('usage', `${quote(text)} is not a group address or a range of them`, {
      hint: 'Write it as 1/2/3, 1/2/*, 1/* or 1/2/10-19, with parts up to 31/7/255.',
    });
  });
  return (address) =>
    address.split('/').every((part, index) => {
      const [from = 0, to = 0] = ranges[index] ?? [];
      return Number(part) >= from && Number(part) <= to;
    });
}
