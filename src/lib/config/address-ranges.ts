import { BlockList, isIP } from 'node:net';
import { KnxError, quote } from '../base/errors';

/** The test for a list of IP addresses and CIDR ranges. Throws a `value` error for an entry that is neither. */
export function addressMatcher(ranges: readonly string[]): (address: string) => boolean {
  if (ranges.length === 0) return () => false;
  const list = new BlockList();
  for (const range of ranges) {
    const [, address = '', prefix] = /^([^/]*)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
    const bits = isIP(address) === 6 ? 128 : 32;
    if (isIP(address) === 0 || Number(prefix ?? 0) > bits) {
      throw new KnxError('value', `${quote(range)} is not an IP address or range`, {
        hint: 'Write it as 192.168.1.20 or 192.168.1.0/24.',
      });
    }
    list.addSubnet(address, Number(prefix ?? bits), familyOf(address));
  }
  return (address) => list.check(address, familyOf(address));
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 6 ? 'ipv6' : 'ipv4';
}
