import { expect, it } from 'vitest';
import { allTypes, datapointType, resolveType, sameFamily } from '../../src/lib/datapoints/registry';
import { sent, valueError } from './support';

it.each([
  ['9.001', ['9.1', '9.0001', ' dpst-9-1 ', 'DPT9.001', 'DPT 9.001', 'DPT_9_001']],
  ['9.xxx', ['9', 'DPT-9', 'dpt9', '9.XXX', '9.*', 'EIS5', 'eis 5']],
  ['1.001', ['', '1', '1.xxx', 'DPT-1', '1.1', 'EIS1']],
  ['10.001', ['DPT-10', 'EIS3']],
  ['13.010', ['13.10', 'DPST-13-10']],
  ['16.000', ['16.0', 'DPST-16-0', 'EIS15']],
  ['20.102', ['heat-mode', 'HEAT-MODE']],
  ['232.600', ['232.6', '232']],
  ['14.1200', ['DPST-14-1200']],
])('%s is also written %j', (id, names) => {
  expect(datapointType(id).id).toBe(id);
  for (const name of names) {
    expect(datapointType(name), name).toBe(datapointType(id));
    expect(resolveType(name).warning).toBeUndefined();
  }
});

it('reads an unlisted subtype as its family, under its own id and with a warning', () => {
  const { type, warning } = resolveType('DPST-9-99');
  expect(type.id).toBe('9.099');
  expect(warning).toBe('Type 9.099 is an unknown subtype, so it is read as 9.xxx (16-bit float)');
  expect(resolveType('9.099')).toEqual({ type, warning });
  expect([sent(type, '21'), sent('1.099', 'on'), sent('20.099', '7'), sent('5.099', '3')]).toEqual([
    '0c1a',
    ':01',
    '07',
    '03',
  ]);
});

it.each(['99.001', 'temperature', '9.001.1', '9.', 'EIS99', 'constructor', '5.01'])(
  'refuses %j with a hint',
  (name) => {
    expect(() => resolveType(name)).toThrow(valueError);
    expect(() => resolveType(name)).toThrow(expect.objectContaining({ hint: expect.any(String) }));
  },
);

it('lists each type once, under an id that finds it again', () => {
  const types = allTypes();
  expect(new Set(types.map(({ id }) => id)).size).toBe(types.length);
  for (const type of types) expect(resolveType(type.id)).toEqual({ type });
});

it('tells families apart', () => {
  expect(sameFamily(datapointType('9.001'), datapointType('EIS5'))).toBe(true);
  expect(sameFamily(datapointType('1.001'), datapointType('10.001'))).toBe(false);
});

it('reads a family that it does not know as raw bytes, with a warning', () => {
  const { type, warning } = resolveType('DPST-299-1');
  expect([type.id, warning]).toEqual(['299.001', 'Type 299.001 is unknown, so it is read as raw bytes']);
  expect(sent(type, '0C 1A')).toBe('0c1a');
  expect(resolveType(' RAW ')).toEqual({ type: datapointType('raw') });
});
