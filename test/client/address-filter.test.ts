import { expect, it } from 'vitest';
import { parseAddressFilter } from '../../src/lib/client/address-filter';

const ADDRESSES = ['1/2/3', '1/2/30', '1/3/3', '11/2/3'];

it.each([
  ['1/2/3', ['1/2/3']],
  ['1/515', ['1/2/3']],
  ['1/2/*', ['1/2/3', '1/2/30']],
  ['1/2/.*', ['1/2/3', '1/2/30']],
  ['1/*', ['1/2/3', '1/2/30', '1/3/3']],
  ['*/2/3', ['1/2/3', '11/2/3']],
  ['1/2/10-40', ['1/2/30']],
])('%s', (filter, accepted) => {
  expect(ADDRESSES.filter(parseAddressFilter(filter))).toEqual(accepted);
});

it.each(['1/8/*', '1/2/9-3', '1/2/3/*', 'a/b', '/', '32/0/0'])('refuses %s', (filter) => {
  expect(() => parseAddressFilter(filter)).toThrow('is not a group address');
});
