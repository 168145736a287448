import { expect, test } from 'vitest';
import { formatDuration, parseDuration } from '../../src/lib/time/duration';
import { SystemClock } from '../../src/lib/time/system-clock';
import { TimeZone } from '../../src/lib/time/time-zone';
import { VirtualClock } from '../../src/lib/time/virtual-clock';

test.each([
  ['90', 90_000],
  ['500ms', 500],
  [' 1H30m ', 5_400_000],
  ['1.5h', 5_400_000],
  ['2d', 172_800_000],
])('the duration %j is %d ms', (text, milliseconds) => {
  expect([parseDuration(text), parseDuration(formatDuration(milliseconds))]).toEqual([milliseconds, milliseconds]);
});

test.each(['', '-5', '3 weeks', 'm', '1e9d', '9'.repeat(40)])('%j is no duration', (text) => {
  expect(() => parseDuration(text)).toThrow('is not a duration');
});

test.each([
  ['2027-03-09', '2027-03-09T00:00:00+01:00'],
  ['2027-7-1 6:30', '2027-07-01T06:30:00+02:00'],
  ['2027-03-28T02:30', '2027-03-28T03:00:00+02:00'],
  ['2027-10-31T02:30', '2027-10-31T02:30:00+02:00'],
  ['2027-10-31T01:30:00.25Z', '2027-10-31T02:30:00.250+01:00'],
])('in Paris, %s is %s', (text, iso) => {
  const zone = TimeZone.named('Europe/Paris');
  expect(zone.iso(zone.parse(text))).toBe(iso);
});

test.each(['2027-02-29', '2027-03-09 24:00', 'tomorrow'])('%s is no time', (text) => {
  expect(() => TimeZone.system().parse(text)).toThrow('is not a date and time');
});

test('both clocks fire in order, keep equal delays in theirs, and forget what is cancelled', async () => {
  for (const clock of [new VirtualClock(0), new SystemClock()]) {
    const fired: number[] = [];
    clock.after(600, () => fired.push(20));
    for (let index = 0; index < 20; index++) clock.after(5, () => fired.push(index));
    clock.after(1, () => fired.push(-1)).cancel();
    if (clock instanceof VirtualClock) clock.advance(600);
    await expect.poll(() => fired).toEqual(Array.from({ length: 21 }, (_, index) => index));
  }
});
