import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../src/lib/time/duration';
import { daysInMonth, TimeZone } from '../../src/lib/time/time-zone';
import { Calendar } from '../../src/lib/engine/schedule/calendar';
import { lastMatch, nextMatch, type TimeSpec } from '../../src/lib/engine/schedule/time-spec';

// Whole-hour and half-hour changes, both hemispheres, a change at midnight, and none at all.
const ZONES = [
  'Europe/Paris',
  'Australia/Sydney',
  'Australia/Lord_Howe',
  'America/Santiago',
  'America/St_Johns',
  'Asia/Kolkata',
];
const zones = new Map(ZONES.map((name) => [name, TimeZone.named(name)]));
const exceptionDays = [{ day: 13 }, { month: 12, day: 25 }];
const SPAN = 5 * DAY;

/** Walks minute by minute. A wall time counts the first time that the clock reaches or passes it. */
function walk(spec: TimeSpec, from: number, zone: TimeZone): number | undefined {
  const matches = (wall: number) => {
    const date = new Date(wall);
    const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()];
    const isException = day === 13 || (month === 12 && day === 25);
    return (
      (spec.minute ?? date.getUTCMinutes()) === date.getUTCMinutes() &&
      (spec.hour ?? date.getUTCHours()) === date.getUTCHours() &&
      (spec.day === 'last' ? daysInMonth(year, month) : (spec.day ?? day)) === day &&
      (spec.month ?? month) === month &&
      (spec.weekdays?.includes(date.getUTCDay() || 7) ?? true) &&
      (spec.exception ?? isException) === isException
    );
  };
  let instant = Math.floor((from - spec.offset) / MINUTE) * MINUTE - 3 * HOUR;
  let reached = instant + zone.offsetAt(instant);
  while (instant < from - spec.offset + SPAN) {
    instant += MINUTE;
    for (const wall = instant + zone.offsetAt(instant); reached < wall;) {
      reached += MINUTE;
      if (matches(reached) && instant + spec.offset > from) return instant + spec.offset;
    }
  }
  return undefined;
}

function clockChanges(zone: TimeZone, year: number): number[] {
  const days = Array.from({ length: 365 }, (_, day) => Date.UTC(year, 0, day + 1));
  return days.filter((day) => zone.offsetAt(day) !== zone.offsetAt(day + DAY));
}

const optional = <T>(arbitrary: fc.Arbitrary<T>, freq = 2) => fc.option(arbitrary, { nil: undefined, freq });
const mostlyAbsent = <T>(arbitrary: fc.Arbitrary<T>) =>
  fc.oneof(fc.constant(undefined), fc.constant(undefined), arbitrary);

const situations = fc
  .record({
    name: fc.constantFrom(...ZONES),
    year: fc.integer({ min: 2024, max: 2040 }),
    pick: fc.nat(),
    lead: fc.integer({ min: -DAY, max: DAY }),
  })
  .chain(({ name, year, pick, lead }) => {
    const zone = zones.get(name)!;
    const anchors = [
      ...clockChanges(zone, year),
      ...clockChanges(zone, year),
      Date.UTC(year, pick % 12, 1),
      Date.UTC(year, 11, 31),
      Date.UTC(year, 1, 28),
    ];
    const from = anchors[pick % anchors.length] + lead;
    const soon = zone.localTime(from + (pick % 3) * DAY);
    const spec = fc.record({
      minute: optional(fc.constantFrom(0, 1, 15, 30, 59), 6),
      hour: optional(fc.constantFrom(0, 1, 2, 3, 12, 23), 4),
      day: mostlyAbsent(fc.constantFrom<number | 'last'>(soon.day, 1, 31, 'last')),
      month: mostlyAbsent(fc.constant(soon.month)),
      weekdays: mostlyAbsent(fc.subarray([1, 2, 3, 4, 5, 6, 7], { minLength: 1 })),
      exception: mostlyAbsent(fc.boolean()),
      offset: fc.constantFrom(0, 0, -30 * MINUTE, 90_000, 2 * HOUR, -25 * HOUR),
    });
    return fc.record({ name: fc.constant(name), from: fc.constantFrom(from, from - (from % HOUR)), spec });
  });

test('the next run is the first match of a minute-by-minute search, and strictly later', () => {
  fc.assert(
    fc.property(situations, ({ name, from, spec }) => {
      const calendar = new Calendar(zones.get(name)!, { exceptionDays });
      const [next, expected] = [nextMatch(spec, from, calendar), walk(spec, from, calendar.zone)];
      if (expected === undefined) expect(next ?? Infinity).toBeGreaterThan(from + SPAN - HOUR);
      else expect(next).toBe(expected);
      if (next === undefined) return;
      expect(lastMatch(spec, next, calendar)).toBe(next);
      expect(lastMatch(spec, next - 1, calendar) ?? -Infinity).toBeLessThanOrEqual(from);
    }),
    { seed: 1028, numRuns: 400 },
  );
});

test('sun timers fire once a day all year, whatever their offset', () => {
  const places = {
    'Europe/Paris': [48.85, 2.35],
    'Australia/Sydney': [-33.87, 151.21],
    'Atlantic/Reykjavik': [64.15, -21.94],
  };
  for (const [name, [latitude, longitude]] of Object.entries(places)) {
    const calendar = new Calendar(TimeZone.named(name), { exceptionDays: [], location: { latitude, longitude } });
    for (const [sun, offset] of [
      ['sunrise', -8 * HOUR],
      ['sunset', 5 * HOUR],
      ['sunset', 0],
      ['noon', -30 * MINUTE],
    ] as const) {
      let run = nextMatch({ sun, offset }, Date.UTC(2027, 0, 1), calendar)!;
      const gaps = Array.from({ length: 366 }, () => -run + (run = nextMatch({ sun, offset }, run, calendar)!));
      expect(Math.max(...gaps.map((gap) => Math.abs(gap - DAY)))).toBeLessThan(10 * MINUTE);
    }
  }
});

test("the sun rises before six in Sydney's summer, and not at all in Tromsø's winter", () => {
  const sydney = new Calendar(TimeZone.named('Australia/Sydney'), {
    exceptionDays: [],
    location: { latitude: -33.87, longitude: 151.21 },
  });
  expect(sydney.zone.iso(sydney.sun('sunrise', { year: 2026, month: 12, day: 21 })!)).toMatch(
    /^2026-12-21T05:4[01]:00\+11:00$/,
  );
  const north = new Calendar(TimeZone.named('Europe/Oslo'), {
    exceptionDays: [],
    location: { latitude: 69.65, longitude: 18.96 },
  });
  expect(north.zone.iso(nextMatch({ sun: 'sunrise', offset: 0 }, Date.UTC(2026, 11, 1), north)!)).toMatch(
    /^2027-01-1[56]T11/,
  );
});

test('a rare date is found, and an impossible one is not', () => {
  const calendar = new Calendar(TimeZone.named('UTC'), { exceptionDays: [] });
  const from = Date.UTC(2027, 0, 1);
  expect(nextMatch({ month: 2, day: 29, weekdays: [1], hour: 0, minute: 0, offset: 0 }, from, calendar)).toBe(
    Date.UTC(2044, 1, 29),
  );
  for (const spec of [{ month: 2, day: 30 }, { year: 2020 }, { exception: true }]) {
    expect(nextMatch({ ...spec, offset: 0 }, from, calendar)).toBeUndefined();
  }
});
