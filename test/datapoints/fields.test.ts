import { expect, it } from 'vitest';
import { allTypes, datapointType, familyOf } from '../../src/lib/datapoints/registry';
import { fromValue, parseLoosely, textWithUnit } from '../../src/lib/datapoints/values';
import { TimeZone } from '../../src/lib/time/time-zone';
import { heard, sent, valueError } from './support';

it.each([
  ['15.000', '12345645', 'code=123456 accepted index=5'],
  ['21.001', '0a', 'alarm fault'],
  ['21.001', '00', 'none'],
  ['21.601', '20', 'lamp-failure'],
  ['21.1010', '01', 'channel1'],
  ['22.101', '2101', 'frost-alarm mode=heat fault'],
  ['22.1000', '0022', 'ip tp1'],
  ['23.002', ':02', 'down'],
  ['24.001', 'e974e900', 'été'],
  ['26.001', '44', 'inactive scene=5'],
  ['27.001', '80030001', 'output16=off output2=off output1=on'],
  ['206.100', '001e03', 'delay=30min mode=night'],
  ['213.100', '041a03b60352ff06', 'comfort=21°C standby=19°C night=17°C frost=-5°C'],
  ['217.001', '0081', 'magic=0 version=2 revision=1'],
  ['222.100', '0c1a7fff06a4', 'comfort=21°C night=17°C'],
  ['225.001', '000fcc', 'time=1.5s value=80%'],
  ['229.001', 'ffffffff4002', 'count=-1 unit=0.0001l/min fault'],
  ['234.001', '6465', 'de'],
  ['237.600', '0145', 'lamp-failure group address=5'],
  ['238.600', '85', 'ballast-failure address=5'],
  ['240.800', 'cc0001', 'position=80%'],
  ['241.800', '00668001', 'slats=40% top'],
  ['255.001', '408b3333424b6666', 'longitude=4.35° latitude=50.85°'],
  ['275.101', '00327fff879c7fff', 'comfort=0.5K night=-1K'],
  ['raw', '0c1a', '0c1a'],
  ['raw', '01', '01'],
  ['raw', ':01', ':01'],
])('%s carries %s as "%s"', (id, payload, text) => {
  expect([heard(id, payload), sent(id, text)]).toEqual([text, payload]);
});

it('has the 57 families and 326 subtypes of ETS 6, and three families that it lacks', () => {
  const numbered = allTypes().filter(({ id }) => /\d$/.test(id));
  expect(new Set(numbered.map(familyOf)).size).toBe(60);
  expect(numbered.length).toBeGreaterThanOrEqual(326 + 3);
});

it('takes flags with a value, and refuses a setpoint that would be sent as zero unasked', () => {
  expect(sent('21.001', 'Fault=on, alarm=off')).toBe('02');
  expect(() => sent('213.100', 'comfort=21')).toThrow(valueError);
  expect(() => sent('21.001', 'falut')).toThrow(expect.objectContaining({ hint: expect.stringContaining('fault') }));
  expect(() => sent('raw', 'c1a')).toThrow(valueError);
});

it('keeps a code a number, shows its word and takes either', () => {
  const type = datapointType('20.103');
  expect([heard(type, '02'), heard(type, '63'), type.toValue(2)]).toEqual(['2', '99', 2]);
  expect([textWithUnit(type, '2'), textWithUnit(type, '99')]).toEqual(['2 (normal)', '99']);
  expect([type.parse('2'), parseLoosely(type, 'Normal'), fromValue(type, 2)]).toEqual([2, 2, 2]);
  expect(() => type.parse('warm')).toThrow(expect.objectContaining({ hint: expect.stringContaining('legionella') }));
  expect(textWithUnit(datapointType('6.020'), '-127')).toBe('-127 (a=clear b=set c=set d=set e=set mode=mode0)');
});

it.each([
  ['Europe/Brussels', '2027-07-01 12:00', true],
  ['Europe/Brussels', '2027-01-01 12:00', false],
  ['Australia/Sydney', '2027-01-01 12:00', true],
  ['Asia/Tokyo', '2027-07-01 12:00', false],
])('now on 19.001 in %s at %s says summer time: %s', (name, time, isSummer) => {
  const [zone, type] = [TimeZone.named(name), datapointType('19.001')];
  const text = type.format(type.parse('now', () => zone.localTime(zone.parse(time))));
  expect(text.includes('summer-time')).toBe(isSummer);
});
