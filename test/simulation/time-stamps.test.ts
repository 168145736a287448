import { expect, test } from 'vitest';
import { TimeZone } from '../../src/lib/time/time-zone';
import { timeStamps } from '../../src/lib/simulation/time-stamps';

test.each(['Europe/Paris', 'Australia/Lord_Howe', 'America/St_Johns'])('are those of the zone in %s', (name) => {
  const zone = TimeZone.named(name);
  const instants = Array.from({ length: 12_000 }, (_, index) => Date.UTC(2027, 0, 1) + index * 2_707_500);
  expect(instants.map(timeStamps(zone))).toEqual(instants.map((instant) => zone.iso(instant)));
});
