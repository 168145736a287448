import { expect, test } from 'vitest';
import { parseGroupAddress, parseIndividualAddress } from '../../src/lib/datapoints/address';
import type { PastTelegram } from '../../src/lib/recorder/past-telegram';
import { type BlindSpan, BusStatistics, withNames } from '../../src/lib/recorder/statistics';
import { HOUR, MINUTE, SECOND } from '../../src/lib/time/duration';
import { telegram } from '../support/telegrams';

const heard = (time: number, text: string, source = '1.1.5', more: Partial<PastTelegram> = {}): PastTelegram => ({
  time,
  origin: 'bus',
  telegram: telegram(text, parseIndividualAddress(source)),
  ...more,
});
const every = (pause: number, count: number, text: string, start = 0) =>
  Array.from({ length: count }, (_, index) => heard(start + index * pause, text));

function reportOn(telegrams: PastTelegram[], until: number, { since = 0, blind = [] as BlindSpan[] } = {}) {
  const statistics = new BusStatistics(since, blind);
  for (const past of telegrams.sort((a, b) => a.time - b.time)) statistics.add(past);
  return withNames(statistics.report(until), [{ id: 'Lamp', address: parseGroupAddress('1/2/3'), listeners: [] }]);
}

test('it counts senders, addresses, repeats and what no object has', () => {
  const report = reportOn(
    [
      ...every(SECOND, 3, 'write 1/2/3 :01'),
      heard(2020, 'write 1/2/3 :01', '1.1.5', { isRepeat: true }),
      heard(3000, 'write 7/7/7 0c33', '1.1.7'),
      heard(4000, 'write 1/2/3 :00', '0.0.0', { origin: 'engine', outcome: 'expired' }),
    ],
    MINUTE,
  );
  expect(report).toMatchObject({
    telegrams: 5,
    repeats: 1,
    unsent: 1,
    senders: [
      { source: '1.1.5', telegrams: 4, repeats: 1 },
      { source: '1.1.7', telegrams: 1, repeats: 0 },
    ],
    addresses: [{ address: '1/2/3', id: 'Lamp', telegrams: 4 }, { address: '7/7/7' }],
    unknown: [{ address: '7/7/7', source: '1.1.7' }],
  });
});

test('a line is full at about fifty short telegrams a second', () => {
  const { load, peakLoad } = reportOn(every(20, 500, 'write 1/2/3 :01'), 100 * SECOND);
  expect([load, peakLoad]).toEqual([10.16, 101.56]);
});

const SENSOR = every(10 * MINUTE, 12, 'write 3/1/1 0c33');

test('a sensor is silent after three of its pauses, also if it stopped before the span', () => {
  expect(reportOn(SENSOR, 135 * MINUTE).silent).toEqual([]);
  expect(reportOn(SENSOR, 5 * HOUR, { since: 4 * HOUR }).silent).toEqual([
    { address: '3/1/1', source: '1.1.5', since: 110 * MINUTE, interval: 10 * MINUTE },
  ]);
});

test('no sensor is silent while nobody listens, and a button never is', () => {
  expect(reportOn(SENSOR, 5 * HOUR, { blind: [{ since: 2 * HOUR, until: 5 * HOUR }] }).silent).toEqual([]);
  const presses = [0, 2, 3, 60, 400, 410, 3000, 5000].map((second) => heard(second * SECOND, 'write 1/2/3 :01'));
  expect(reportOn(presses, 24 * HOUR).silent).toEqual([]);
});
