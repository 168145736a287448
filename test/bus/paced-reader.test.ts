import { expect, test } from 'vitest';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import type { Bus, BusListener } from '../../src/lib/bus/bus';
import { BusHub } from '../../src/lib/bus/hub';
import { MOST_OUTSTANDING, type ReadOptions } from '../../src/lib/bus/paced-reader';

interface LineSettings {
  answerTime?: number;
  answers?: (address: number, attempt: number) => boolean;
}

/** A gateway that takes any number of requests at once, before a line that answers one after another. */
function slowLine({ answerTime = 45, answers = () => true }: LineSettings = {}) {
  const clock = new VirtualClock(0);
  const line = { asked: [] as number[], longestQueue: 0 };
  const waiting: number[] = [];
  let listener: BusListener;
  const answerNext = () =>
    clock.after(answerTime, () => {
      const destination = waiting.shift()!;
      if (waiting.length > 0) answerNext();
      listener.telegram({ service: 'response', source: 0x1109, destination, payload: 1 });
    });
  const gateway: Bus = {
    hasPeers: true,
    open: (given) => (listener = given).connected(),
    send({ service, destination }, done) {
      done?.();
      if (service !== 'read') return;
      line.asked.push(destination);
      if (!answers(destination, line.asked.filter((each) => each === destination).length)) return;
      if (waiting.push(destination) === 1) answerNext();
      line.longestQueue = Math.max(line.longestQueue, waiting.length);
    },
    status: () => ({ state: 'connected', url: 'test', queued: 0, sent: 0, received: 0, failed: 0 }),
    close: async () => undefined,
  };
  const hub = new BusHub(gateway, clock);
  hub.open();
  const tap = hub.tap();
  const outcomes = new Map<number, string>();
  const read = (address: number, options?: ReadOptions) =>
    tap.read(address, (outcome) => outcomes.set(address, outcome), options);
  const readMany = (count: number, options?: ReadOptions) =>
    Array.from({ length: count }, (_, n) => read(n + 1, options));
  return { clock, line, hub, tap, outcomes, read, readMany, link: () => listener };
}

test.each([45, 150])('200 reads at once are all answered, few at a time, at %i ms each', (answerTime) => {
  const { clock, line, outcomes, readMany } = slowLine({ answerTime });
  readMany(200);
  clock.advance(200 * answerTime);
  expect([...outcomes.values()]).toEqual(Array(200).fill('answered'));
  expect([line.asked.length, line.longestQueue, clock.pendingTimers]).toEqual([200, MOST_OUTSTANDING, 0]);
});

test('a read without an answer is repeated once in a crowd, and not when it is alone', () => {
  const { clock, line, outcomes, read, readMany } = slowLine({
    answers: (address, attempt) => address !== 7 && address !== 99 && (address !== 3 || attempt > 1),
  });
  readMany(20);
  clock.advance(10_000);
  read(99);
  clock.advance(1000);
  expect(line.asked.slice(20)).toEqual([3, 7, 99]);
  expect([3, 7, 99].map((address) => outcomes.get(address))).toEqual(['answered', 'silent', 'silent']);
});

test('a long batch delays neither a later read nor one of its own that is hurried', () => {
  const { clock, outcomes, read, readMany } = slowLine();
  const batch = readMany(1000);
  clock.advance(1000);
  read(2000);
  batch[900].hurry();
  clock.advance(500);
  expect([outcomes.get(2000), outcomes.get(901)]).toEqual(['answered', 'answered']);
});

test('background reads leave half of the line free, and can be withdrawn', () => {
  const { clock, line, outcomes, readMany } = slowLine();
  const reads = readMany(100, { isBackground: true });
  clock.advance(999);
  for (const each of reads) each.cancel();
  clock.advance(10_000);
  expect([line.asked.length, outcomes.size, clock.pendingTimers]).toEqual([10, 10, 0]);
});

test('an outage ends every read as unsent, and a new one waits a second for the link', () => {
  const { clock, line, outcomes, read, readMany, link } = slowLine({ answers: () => false });
  readMany(20);
  link().disconnected('unplugged');
  read(21);
  clock.advance(1000);
  expect([...outcomes.values()]).toEqual(Array(21).fill('unsent'));
  read(22);
  clock.advance(999);
  link().connected();
  expect(line.asked).toEqual([1, 2, 3, 4, 5, 22]);
});

test("another tap's response is an answer, and one's own is not", () => {
  const { clock, hub, tap, outcomes, read } = slowLine({ answers: () => false });
  read(1);
  read(2);
  tap.send({ service: 'response', source: 0, destination: 1, payload: 1 });
  hub.tap().send({ service: 'response', source: 0, destination: 2, payload: 1 });
  clock.advance(1000);
  expect([outcomes.get(1), outcomes.get(2)]).toEqual(['silent', 'answered']);
});
