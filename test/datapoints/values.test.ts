import { describe, expect, it } from 'vitest';
import { withPrecision } from '../../src/lib/datapoints/precision';
import { datapointType } from '../../src/lib/datapoints/registry';
import {
  fromValue,
  parseLimit,
  parseLoosely,
  pyknxText,
  readBack,
  textWithUnit,
} from '../../src/lib/datapoints/values';
import { tuesdayMorning, valueError } from './support';

describe('parseLoosely', () => {
  it.each([
    ['1.001', 'on', ['ON', 'Yes', 'True', ' 1\r\n']],
    ['1.005', 'no alarm', ['No alarm', 'NO_ALARM', 'False', 'no']],
    ['1.013', 'start stop', ['Start/stop']],
    ['1.019', 'closed', ['Closed', 'close']],
    ['1.023', 'up down mode', ['Only move Up/Down']],
    ['1.023', 'step stop mode', ['Move Up/Down + StepStop']],
    ['2.008', 'down', ['Down', 'TRUE', '1']],
    ['2.xxx', 'no control', ['No Control', '-1']],
    ['3.007', 'up:3', ['UP:3', 'Increase:3']],
    ['3.008', 'close', ['down']],
    ['5.001', '60', ['60%', '60 %', '60,0']],
    ['7.013', '500', ['500.0', '500 lux', '5e2']],
    ['9.001', '-21.5', ['-21,5', '-21.5 °C', '−21,5°c', '-21.5C', '-21.5°', '-21.5\u00a0℃']],
    ['9.009', '3', ['3 m3/h']],
    ['10.001', '06:30:00', ['6:30', ' 06:30:00 ']],
    ['10.001', '06:30:05', ['NOW']],
    ['11.001', '2027-3-9', ['9.3.2027', '2027/03/09', 'Today']],
    ['16.000', ' Mixed Case ', [' Mixed Case ']],
    ['18.001', 'learn 5', ['Learn 5']],
    ['20.102', 'frost', ['Frost', 'building_protection', '4']],
    ['232.600', 'ff8800', ['#FF8800', '#f80']],
  ])('%s takes %j as %j', (id, text, spellings) => {
    const type = datapointType(id);
    for (const spelling of spellings)
      expect(type.format(parseLoosely(type, spelling, tuesdayMorning)), spelling).toBe(text);
  });

  it.each([
    ['1.001', 'maybe'],
    ['1.001', '-1'],
    ['5.001', '101%'],
    ['7.xxx', '1,000'],
    ['7.xxx', '1.5'],
    ['9.001', '70 °F'],
    ['9.001', '°C'],
    ['11.001', '3/9/2027'],
    ['13.016', '5 mWh'],
    ['232.600', '#ff800040'],
  ])('%s does not guess at %j, and quotes it', (id, text) => {
    expect(() => parseLoosely(datapointType(id), text)).toThrow(`"${text}" is not a value of type ${id}`);
  });
});

describe('fromValue', () => {
  const date = new Date(2027, 2, 9, 6, 30, 5);

  it.each([
    ['1.008', true, 'down'],
    ['1.001', 0, 'off'],
    ['1.001', 'On', 'on'],
    ['2.001', false, 'off'],
    ['3.007', -3, 'down:3'],
    ['5.001', 20, '20'],
    ['9.001', 1e-7, '0'],
    ['10.001', date, '06:30:05'],
    ['11.001', date, '2027-3-9'],
    ['19.001', date, '2027-03-09 06:30:05 tuesday'],
    ['16.000', 21.5, '21.5'],
    ['18.001', 5, '5'],
    ['20.102', 1, 'comfort'],
    ['29.xxx', 2n ** 60n, '1152921504606846976'],
    ['232.600', 0xff8000, 'ff8000'],
  ])('%s takes %s', (id, value, text) => {
    expect(datapointType(id).format(fromValue(datapointType(id), value))).toBe(text);
  });

  it.each([
    ['1.001', 2],
    ['1.001', undefined],
    ['2.001', 5],
    ['5.xxx', 1.5],
    ['5.001', 101],
    ['9.001', date],
    ['10.001', new Date(NaN)],
    ['16.000', NaN],
    ['16.000', null],
    ['16.000', {}],
    ['232.600', 0x1000000],
  ])('%s refuses %s', (id, value) => {
    expect(() => fromValue(datapointType(id), value)).toThrow(valueError);
  });

  it('says what kind of value it wants', () => {
    expect(() => fromValue(datapointType('9.001'), true)).toThrow(
      'Type 9.001 (temperature) cannot hold true. Give it a number, such as 21.5.',
    );
  });
});

it('gives the digits of a 64-bit number that a number cannot hold', () => {
  const type = datapointType('29.010');
  expect([2n ** 53n - 1n, 2n ** 53n].map((datum) => type.toValue(datum))).toEqual([2 ** 53 - 1, '9007199254740992']);
});

it('reads back what only a device may send', () => {
  expect(readBack(datapointType('9.004'), '-0.5')).toBe(-0.5);
  expect(readBack(datapointType('16.000'), 'été')).toBe('été');
  expect(() => readBack(datapointType('9.004'), 'dark')).toThrow(valueError);
});

it('does not round the limit of a comparison', () => {
  const type = withPrecision(datapointType('9.001'), '1');
  expect(type.compare(type.parse('21'), parseLimit(type, '20.5'))).toBeGreaterThan(0);
});

it.each([
  ['9.001', '21.5', '21.5 °C'],
  ['5.003', '72', '72°'],
  ['1.001', 'on', 'on'],
])('%s shows %s as %s', (id, text, shown) => {
  expect(textWithUnit(datapointType(id), text)).toBe(shown);
});

it.each([
  ['1.001', 'off', 'False'],
  ['1.008', 'down', 'True'],
  ['5.001', '100', '100.0'],
  ['5.010', '7', '7'],
  ['9.001', '21', '21.0'],
  ['14.xxx', '1e8', '100000000.0'],
  ['14.xxx', '1e-5', '1e-05'],
  ['14.xxx', '1e16', '1e+16'],
  ['20.102', 'night', 'night'],
])('%s prints %s as pyknx does: %s', (id, text, printed) => {
  expect(pyknxText(datapointType(id), datapointType(id).parse(text))).toBe(printed);
});
