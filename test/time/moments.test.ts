import { expect, test } from 'vitest';
import { pastRange } from '../../src/lib/cli/framework/time-flags';
import { parseMoment } from '../../src/lib/time/moments';
import { TimeZone } from '../../src/lib/time/time-zone';

const zone = TimeZone.named('Europe/Paris');
const now = zone.parse('2027-03-29 12:00');

test.each([
  ['03:00', '2027-03-29 03:00', '2027-03-30 03:00'],
  ['23:15:07.25', '2027-03-28 23:15:07.250', '2027-03-29 23:15:07.250'],
  ['12:00', '2027-03-29 12:00', '2027-03-29 12:00'],
  ['Yesterday 22:00', '2027-03-28 22:00', '2027-03-28 22:00'],
  ['yesterday at 1:30:00', '2027-03-28 01:30', '2027-03-28 01:30'],
  ['today', '2027-03-29', '2027-03-29'],
  ['tomorrow 6:30', '2027-03-30 06:30', '2027-03-30 06:30'],
  ['2h', '2027-03-29 10:00', '2027-03-29 10:00'],
  // The clocks went forward in between.
  ['2d ago', '2027-03-27 11:00', '2027-03-27 11:00'],
  ['+90m', '2027-03-29 10:30', '2027-03-29 13:30'],
  ['2027-01-05T08:00:00Z', '2027-01-05 09:00', '2027-01-05 09:00'],
])('%s is %s looking back, and %s looking ahead', (text, back, ahead) => {
  expect(parseMoment(text, now, zone, 'back')).toBe(zone.parse(back));
  expect(parseMoment(text, now, zone)).toBe(zone.parse(ahead));
});

test.each(['', ',', 'at', 'soon', '24:00', '3:60', 'yesterday 7', '0630'])('"%s" is no time', (text) => {
  expect(() => parseMoment(text, now, zone)).toThrow('is not a time');
});

test('a night that is named by its hours is the last whole one', () => {
  expect(pastRange({ since: '22:00', until: '06:00' }, zone.parse('2027-03-09 23:00'), zone)).toEqual({
    since: zone.parse('2027-03-08 22:00'),
    until: zone.parse('2027-03-09 06:00'),
  });
});
