import { expect, it } from 'vitest';
import {
  formatGroupAddress,
  formatIndividualAddress,
  looksLikeGroupAddress,
  parseGroupAddress,
  parseIndividualAddress,
} from '../../src/lib/datapoints/address';
import { valueError } from './support';

it.each(['1/2/3', '1/515', '0a03', 'A03', '0x0A03', ' 1 / 2 / 03 '])('reads the group address %j', (text) => {
  expect(parseGroupAddress(text)).toBe(0x0a03);
});

it.each(['', '32/0/0', '0/8/0', '0/0/256', '1/2048', '1/2/3/4', '1//3', '-1/2/3', '1.2.3', '10000', 'lamp'])(
  'refuses the group address %j',
  (text) => {
    expect(() => parseGroupAddress(text)).toThrow(valueError);
  },
);

it.each(['1.1.37', '1125'])('reads the individual address %j', (text) => {
  expect(parseIndividualAddress(text)).toBe(0x1125);
});

it.each(['', '16.0.0', '0.16.0', '0.0.256', '1.1', '1/1/37'])('refuses the individual address %j', (text) => {
  expect(() => parseIndividualAddress(text)).toThrow(valueError);
});

it('reads back every address that it writes', () => {
  const addresses = Array.from({ length: 65536 }, (_, address) => address);
  expect(addresses.filter((address) => parseGroupAddress(formatGroupAddress(address)) !== address)).toEqual([]);
  expect(addresses.filter((address) => parseIndividualAddress(formatIndividualAddress(address)) !== address)).toEqual(
    [],
  );
});

it('tells an address from an id', () => {
  expect(['1/2/3', '1/515', 'abcd', 'Lamp', '1/2/3/4'].filter(looksLikeGroupAddress)).toEqual(['1/2/3', '1/515']);
});
