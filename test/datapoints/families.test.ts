import { describe, expect, it } from 'vitest';
import { withPrecision } from '../../src/lib/datapoints/precision';
import { datapointType } from '../../src/lib/datapoints/registry';
import { heard, sent, valueError } from './support';

describe('a text and its telegram', () => {
  it.each([
    ['1.008', 'down', ':01'],
    ['1.013', 'start stop', ':00'],
    ['2.xxx', '1', ':03'],
    ['2.009', 'open', ':02'],
    ['2.001', 'no control', ':00'],
    ['3.007', 'up:3', ':0b'],
    ['3.008', 'open', ':01'],
    ['4.002', 'é', 'e9'],
    ['4.001', ' ', '20'],
    ['5.001', '0.392', '01'],
    ['5.001', '49.8', '7f'],
    ['5.003', '360', 'ff'],
    ['6.xxx', '-128', '80'],
    ['7.004', '1500', '000f'],
    ['8.010', '-0.07', 'fff9'],
    ['9.xxx', '-0.01', '87ff'],
    ['9.xxx', '670433.28', '7ffe'],
    ['9.xxx', '-671088.64', 'f800'],
    ['10.001', '07:05:09', '070509'],
    ['11.001', '1999-1-2', '020163'],
    ['12.xxx', '4294967295', 'ffffffff'],
    ['13.xxx', '-2147483648', '80000000'],
    ['14.xxx', '0.1', '3dcccccd'],
    ['14.xxx', '1e+08', '4cbebc20'],
    ['14.xxx', '1.5e-05', '377ba882'],
    ['14.056', '1000.00006', '447a0001'],
    ['16.001', 'été', 'e974e90000000000000000000000'],
    ['17.001', '64', '3f'],
    ['18.001', '20', '13'],
    ['18.001', 'learn 1', '80'],
    ['19.001', '2027-03-09 06:30:05 tuesday', '7f0309461e052000'],
    ['19.001', '*-12-24 24:00:00 any-day holiday', '000c181800001000'],
    ['19.001', '2027-*-* working-day summer-time synchronised reliable fault', '7f0000000000cfc0'],
    ['19.001', 'none', '0000000000003e00'],
    ['20.003', 'not occupied', '02'],
    ['20.102', 'night', '03'],
    ['20.60102', 'comfort dew-point cool', '11'],
    ['20.60102', 'frost heat inactive', '68'],
    ['28.001', '€', 'e282ac00'],
    ['29.xxx', '-9223372036854775808', '8000000000000000'],
    ['232.600', '00000a', '00000a'],
    ['235.001', 'tariff=2', '000000000202'],
    ['242.600', 'brightness=100%', '00000000ff01'],
    ['249.600', 'none', '000000000000'],
    ['251.600', 'ff800040', 'ff800040000f'],
    ['252.600', 'red=up:0 white=down:2', '0800000209'],
  ])('%s: %j is %s', (id, text, payload) => {
    expect(sent(id, text)).toBe(payload);
    expect(heard(id, payload)).toBe(text);
  });

  it.each([
    ['1.008', 'on', ':01'],
    ['2.001', '-1', ':00'],
    ['3.007', 'up:', ':09'],
    ['3.007', 'stop:3', ':00'],
    ['4.001', ' A', '41'],
    ['5.001', '50', '80'],
    ['5.xxx', ' +007', '07'],
    ['7.003', '16', '0002'],
    ['9.001', '.5', '0032'],
    ['9.001', '1E2', '1ce2'],
    ['9.001', '21.01', '0c1a'],
    ['9.001', '21.011', '0c1b'],
    ['9.001', '-0', '0000'],
    ['9.xxx', '670760.96', '7ffe'],
    ['10.001', '1 : 2 : 3', '010203'],
    ['10.001', 'now', '461e05'],
    ['10.001', 'sunday 0:0:0', 'e00000'],
    ['11.001', 'now', '09031b'],
    ['11.001', '2027-02-31', '1f021b'],
    ['16.001', '5 € – łódź 水', '3520455552202d206cf3647a203f'],
    ['16.001', 'e\u0301', 'e900000000000000000000000000'],
    ['19.001', 'now', '7f0309461e052000'],
    ['19.001', 'now summer-time', '7f0309461e052100'],
    ['19.001', '2027-3-9T6:30', '7f0309061e002400'],
    ['232.600', '0xFF', '0000ff'],
    ['249.600', 'brightness=20, temperature=2700', '00000a8c3303'],
    ['254.600', 'green=up', '000900'],
  ])('%s: %j is sent as %s', (id, text, payload) => {
    expect(sent(id, text)).toBe(payload);
  });

  it.each([
    ['1.001', '01', 'on'],
    ['2.001', ':01', 'no control'],
    ['3.007', ':08', 'stop'],
    ['5.xxx', ':21', '33'],
    ['7.xxx', '010203', '258'],
    ['9.004', '87ff', '-0.01'],
    ['10.001', '6c2239', '12:34:57'],
    ['14.xxx', '447a0001', '1000.0001'],
    ['16.000', '4869', 'Hi'],
    ['16.000', 'e900000000000000000000000041', 'é'],
    ['28.001', 'e974e900', 'été'],
    ['242.600', 'ffffffff3301', 'brightness=20%'],
  ])('%s: %s reads %j', (id, payload, text) => {
    expect(heard(id, payload)).toBe(text);
  });

  it.each([
    ['1.001', ''],
    ['5.006', 'ff'],
    ['7.xxx', ':01'],
    ['8.010', '7fff'],
    ['9.001', '7fff'],
    ['9.001', '0c'],
    ['10.001', '180000'],
    ['11.001', '000000'],
    ['14.xxx', '7fc00000'],
    ['14.xxx', '7f800000'],
    ['16.000', ':00'],
    ['17.001', '80'],
    ['19.001', '7f021e461e052000'],
    ['20.102', '05'],
    ['251.600', '01020304'],
  ])('%s: %j is ignored', (id, payload) => {
    expect(heard(id, payload)).toBeUndefined();
  });

  it.each([
    ['1.001', ['maybe', 'ON', '']],
    ['3.007', ['up:8', 'up:0', 'left', 'upward']],
    ['4.001', ['AB', 'é']],
    ['5.001', ['101', '-1', '50%', '']],
    ['5.xxx', ['256', '1.5', '0x10', '1e1', '1 ']],
    ['9.001', ['-274', '700000', '21,5', 'NaN', 'Infinity']],
    ['10.001', ['24:00:00', '6:30', 'someday 6:30:00']],
    ['11.001', ['2027-13-01', '1899-1-1', '2156-1-1']],
    ['12.xxx', ['-1', '4294967296']],
    ['14.xxx', ['1e39']],
    ['16.000', ['fifteen chars!!', 'é', 'a\0b']],
    ['16.001', ['thirteen + 1 €']],
    ['17.001', ['0', '65']],
    ['18.001', ['learn', 'learn 65']],
    ['19.001', ['', '2027-02-30', '6:30 7:30', '24:00:01']],
    ['20.102', ['warm', '1']],
    ['20.60102', ['', 'heat cool']],
    ['29.xxx', ['9223372036854775808', '1.5']],
    ['232.600', ['red', '-1', '100000000']],
    ['242.600', ['', 'x=0.5', 'x=2 y=0', 'brightness=1 brightness=2', 'hue=3']],
  ])('%s refuses %j', (id, texts) => {
    for (const text of texts) expect(() => sent(id, text), text).toThrow(valueError);
  });

  it('says what is allowed', () => {
    expect(() => sent('9.001', 'warm')).toThrow(
      '"warm" is not a value of type 9.001 (temperature). Write a number from -273 to 670760.96 (°C).',
    );
  });
});

describe("linknx's order and numbers", () => {
  it.each([
    ['1.008', ['up', 'down']],
    ['2.001', ['no control', 'off', 'on']],
    ['3.007', ['stop', 'down', 'down:7', 'up:7', 'up']],
    ['10.001', ['06:00:00', '23:00:00', 'monday 05:00:00']],
    ['11.001', ['1999-12-31', '2027-2-1', '2027-10-1']],
    ['16.001', ['Z', 'a', 'é']],
    ['19.001', ['2027-03-07 12:00:00 sunday', '2027-03-07 13:00:00', '2028-01-01']],
    ['20.102', ['auto', 'comfort', 'frost']],
    ['29.xxx', ['-1', '9007199254740992', '9007199254740993']],
    ['235.001', ['energy=-5', 'energy=3']],
  ])('%s sorts %j', (id, texts) => {
    const type = datapointType(id);
    expect(texts.toReversed().sort((a, b) => type.compare(type.parse(a), type.parse(b)))).toEqual(texts);
  });

  it.each([
    ['2.001', 'no control', -1],
    ['3.007', 'down:3', -3],
    ['4.001', 'A', 65],
    ['5.001', '20', 51],
    ['7.003', '150', 150],
    ['10.001', '01:00:01', 3601],
    ['11.001', '2027-12-31', 127 * 400 + 12 * 31 + 31],
    ['16.000', '21.5', 21.5],
    ['18.001', 'learn 2', 130],
    ['19.001', '1970-01-02 00:00:00 friday', 86400],
    ['235.001', 'energy=-7Wh', -7],
  ])('%s counts %j as %d', (id, text, number) => {
    const type = datapointType(id);
    expect(type.toNumber(type.parse(text))).toBe(number);
    expect(type.format(type.fromNumber(number))).toBe(text);
  });

  it('truncates toward zero, and refuses what does not fit', () => {
    const type = datapointType('6.xxx');
    expect([-2.9, -0.5, 127.9].map((number) => type.fromNumber(number))).toEqual([-2, 0, 127]);
    expect(() => type.fromNumber(128)).toThrow(valueError);
  });
});

describe('precision', () => {
  const halves = withPrecision(datapointType('9.001'), '0.5');

  it('rounds what is written and what is heard', () => {
    expect(['20.2', '20.3', '-1.25'].map((text) => halves.format(halves.parse(text)))).toEqual(['20', '20.5', '-1.5']);
    expect(heard(halves, '0c1f')).toBe('21');
    expect(halves.fromNumber(0.3)).toBe(0.5);
  });

  it('keeps a multiple that the bus cannot carry, without binary noise', () => {
    const tenths = withPrecision(datapointType('9.001'), '0.1');
    expect(['0.3', '100.1'].map((text) => tenths.format(tenths.parse(text)))).toEqual(['0.3', '100.1']);
  });

  it('changes nothing when it is zero, or on a type that has none', () => {
    expect(withPrecision(datapointType('14.xxx'), '0')).toBe(datapointType('14.xxx'));
    expect(withPrecision(datapointType('5.001'), 'fine')).toBe(datapointType('5.001'));
  });

  it('refuses what is not a number', () => {
    expect(() => withPrecision(datapointType('9.001'), 'fine')).toThrow(valueError);
  });
});
