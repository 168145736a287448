import { expect, test } from 'vitest';
import { datapointType } from '../../src/lib/datapoints/registry';
import { fromHsv, toHsv } from '../../src/lib/web/page/colour-space';
import { display } from '../../src/lib/web/page/display';
import { sprintf } from '../../src/lib/web/page/sprintf';
import { formatLocalTime } from '../../src/lib/web/page/local-time';
import { generateVisu } from '../../src/lib/web/visu/generate';
import { type Entry, plainText } from '../../src/lib/web/visu/model';

test.for([
  ['%.1f °C', 21.26, '21.3 °C'],
  ['%d%%', 49.8, '49%'],
  ['%.0f %', 49.8, '50 %'],
  ['%1$.0f', -0.2, '0'],
  ['%06.2f', -1.5, '-01.50'],
  ['%+.1f', 2, '+2.0'],
  ['%f°', 0.1 + 0.2, '0.3°'],
  ['%.1f', 21.15, '21.2'],
  ['%.2f', 1.005, '1.01'],
  ['%.1f', -0.35, '-0.4'],
  ['%d', 0.29 * 100, '29'],
  ['%s', 100 / 3, '33.33'],
  ['%s', Math.fround(230.1), '230.1'],
  ['%s', 0.01 / 3, '0.00333'],
  ['%s', 1234.567, '1234.567'],
  ['%02X', 10, '0A'],
  ['%.1f', 'comfort', 'comfort'],
  ['%s and %s', '$&', '$& and -'],
] as const)('the format %s shows %s as %s', ([format, value, shown]) => {
  expect(sprintf(format, [value])).toBe(shown);
});

function lookUp(entries: Entry[], value: number | string | undefined) {
  const tables = new Map([['T', { entries }]]);
  const { content, classes } = display({ mappings: tables, stylings: tables }, { mapping: 'T', styling: 'T' }, value);
  return [plainText(content), classes];
}

test('an exact value beats a range, a range includes its ends, and anything else passes through', () => {
  const entries = [
    { min: -1e99, max: 0, content: ['low'] },
    { value: '0.0', content: ['zero'] },
    { min: 10, content: ['high'] },
  ];
  expect([-1, 0, 5, 10, 'x', undefined].map((value) => lookUp(entries, value)[0])).toEqual([
    'low',
    'zero',
    '5',
    'high',
    'x',
    '-',
  ]);
});

test('a mapping’s default stands in for nothing or zero, a styling’s for whatever does not match', () => {
  const entries = [
    { value: '9', isDefault: true, content: ['none'] },
    { value: '1', content: ['one'] },
  ];
  expect(lookUp(entries, undefined)).toEqual(['none', 'none']);
  expect(lookUp(entries, 0)).toEqual(['none', 'none']);
  expect(lookUp(entries, 5)).toEqual(['5', 'none']);
  expect(lookUp([{ content: ['always'] }], 5)).toEqual(['always', 'always']);
});

test('colours survive the way through hue and brightness', () => {
  for (const colour of ['ff8000', '123456', '808080', '000000', '00ff7f', 'c800c9'])
    expect(fromHsv(toHsv(colour))).toBe(colour);
});

test('strftime writes names in the given language', () => {
  expect(formatLocalTime('%A, %d. %B %Y %T %q', new Date(2027, 2, 9, 6, 5, 0), 'de')).toBe(
    'Dienstag, 09. März 2027 06:05:00 %q',
  );
});

test('the built page groups by room or prefix, and picks a control by type', async () => {
  const object = (id: string, type: string, more = {}) => ({
    id,
    type: datapointType(type),
    caption: '',
    isWritable: true,
    isOnBus: true,
    isStateless: false,
    hasHistory: false,
    ...more,
  });
  const { root } = await generateVisu([
    object('Lonely', '16.001'),
    object('LivingRoom.CeilingLight', '1.001'),
    object('LivingRoom.Window', '1.019'),
    object('hall_dimmer', '5.001'),
    object('hall_valve', '5.001', { isWritable: false }),
    object('t1', '9.001', { room: 'Hall', caption: 'Air', hasHistory: true }),
  ]);
  const cards = root.children.filter(({ type }) => type === 'group');
  expect(
    cards.map(({ attributes, children }) => [
      attributes.name,
      ...children.map(({ type, label }) => `${type} ${plainText(label)}`),
    ]),
  ).toEqual([
    ['Living room', 'switch Ceiling light', 'info Window'],
    ['Hall', 'slide Dimmer', 'info Valve', 'diagram_info Air'],
    ['Other', 'input Lonely'],
  ]);
});
