import { describe, expect, test } from 'vitest';
import { HOUR, MINUTE, SECOND } from '../../src/lib/time/duration';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import type { Wait } from '../../src/lib/bus/bus';
import { frameOf } from '../../src/lib/bus/frames/group-telegram';
import type { Link, LinkEvents, Route } from '../../src/lib/bus/links/link';
import { FAILBACK_INTERVAL, ReconnectingBus } from '../../src/lib/bus/reconnecting-bus';
import { LONGEST_QUEUE, LONGEST_STALL } from '../../src/lib/bus/send-queue';
import { recordingLogger } from '../support/log';
import { telegram, textOf } from '../support/telegrams';
import { numberedWrites, openBus, record } from './harness';

class FakeRoute implements Route {
  readonly hasPeers = true;
  readonly sendInterval = 0;
  readonly carried: string[] = [];
  /** Of the link that is up. */
  events: LinkEvents | undefined;
  attempts = 0;
  /** Whether each telegram takes the link down. */
  chokes = false;

  constructor(
    readonly url: string,
    public works = true,
  ) {}

  createLink(events: LinkEvents): Link {
    this.attempts += 1;
    const link = {
      address: undefined,
      ready: true,
      connect: () => (this.works ? (this.events = events).up() : events.down('no answer')),
      transmit: (outgoing) => {
        link.ready = !this.chokes;
        if (this.chokes) {
          events.returned(outgoing);
          events.down('choked');
        } else {
          this.carried.push(textOf(outgoing.telegram!));
          events.sent(outgoing);
        }
      },
      close: async () => void (this.events = undefined),
    } satisfies Link;
    return link;
  }

  break(): void {
    this.works = false;
    this.events?.down('cable cut');
  }
}

function open(routes: [FakeRoute, ...FakeRoute[]], sendInterval?: number) {
  const clock = new VirtualClock(0);
  const { logger, lines } = recordingLogger();
  return { ...record(new ReconnectingBus(routes, sendInterval, { clock, logger })), clock, lines };
}

test('the virtual bus is connected at once, has no peers and is not paced', () => {
  const clock = new VirtualClock(0);
  const { bus, changes, send, heard } = openBus('virtual:', { clock });
  for (const text of numberedWrites(1000)) send(text);
  expect([changes, heard, bus.hasPeers, clock.pendingTimers]).toEqual([['connected'], [], false, 0]);
  expect(bus.status()).toEqual({ state: 'connected', url: 'virtual:', queued: 0, sent: 1000, received: 0, failed: 0 });
});

describe('the queue', () => {
  test('sends by priority, in order within one, at the configured pace', () => {
    const route = new FakeRoute('a');
    const { send, clock } = open([route], 200);
    (['low', 'low', 'normal', 'urgent', 'normal', 'system'] as const).forEach((priority, index) =>
      send(`read 1/1/${index}`, { priority }),
    );
    clock.advance(999);
    expect(route.carried).toHaveLength(5);
    clock.advance(1);
    expect(route.carried.map((text) => text.at(-1)).join('')).toBe('053241');
  });

  test.each([200, 65_000])('loses nothing while it moves, at one telegram in %i ms', (interval) => {
    const route = new FakeRoute('a');
    const { send, clock } = open([route], interval);
    for (const text of numberedWrites(1000)) send(text);
    clock.advance(1000 * interval);
    expect(route.carried).toEqual(numberedWrites(1000));
  });

  test('ages out writes while the link is down and logs each, but sends the younger ones', () => {
    const route = new FakeRoute('a', false);
    const { bus, send, clock, lines } = open([route]);
    for (const text of ['write 1/2/3 :01', 'write 1/2/3 0c1a', 'read 1/1/1', 'read 1/1/2']) send(text);
    clock.advance(LONGEST_STALL - SECOND);
    send('write 1/2/3 :00');
    clock.advance(SECOND);
    expect(lines.slice(1)).toEqual(
      ['the value 1 to 1/2/3', 'the value 0x0c1a to 1/2/3', 'a read request for 1/1/1'].map(
        (what) => `warn: Could not send ${what}: the bus could not be reached for 30s`,
      ),
    );
    route.works = true;
    clock.advance(5 * SECOND);
    expect(route.carried).toEqual(['write 1/2/3 :00']);
    expect(bus.status()).toMatchObject({ sent: 1, failed: 4, queued: 0 });
  });

  test('is bounded, and gives up the oldest of the lowest priority', () => {
    const { bus, send, outcomes, lines } = open([new FakeRoute('a', false)]);
    send('write 9/1/1 :01', { priority: 'urgent' });
    for (const text of numberedWrites(LONGEST_QUEUE + 9)) send(text);
    expect(bus.status()).toMatchObject({ queued: LONGEST_QUEUE, failed: 10 });
    expect(outcomes[0]).toContain('0x0000 to 1/2/3: more than 10000 telegrams were waiting');
    expect(lines).toHaveLength(2);
  });

  test('gives up a telegram that breaks every link', () => {
    const { send, clock, outcomes } = open([Object.assign(new FakeRoute('a'), { chokes: true })]);
    send('read 1/1/1');
    clock.advance(5 * SECOND);
    expect(outcomes).toEqual([expect.stringContaining('the connection broke at every attempt')]);
  });

  test('refuses an oversized telegram, and fails what is left or sent after close', async () => {
    const { bus, send, clock, outcomes } = open([new FakeRoute('a', false)]);
    send(`write 1/2/3 ${'00'.repeat(254)}`);
    send('read 1/1/1');
    await bus.close();
    send('read 1/1/2');
    expect(outcomes).toEqual(
      [/at most 253 bytes/, /1\/1\/1.*closed/, /1\/1\/2.*closed/].map((text) => expect.stringMatching(text)),
    );
    expect(clock.pendingTimers).toBe(0);
  });
});

describe('a telegram with a wait of its own', () => {
  function openWaiting(works: boolean, sendInterval?: number) {
    const route = new FakeRoute('a', works);
    const opened = open([route], sendInterval);
    const reasons: Record<string, string> = {};
    const send = (text: string, wait?: Wait) =>
      opened.bus.send(telegram(text), (error) => (reasons[text] = error?.reason ?? 'sent'), wait);
    const mend = () => ((route.works = true), opened.clock.advance(5 * SECOND));
    return { ...opened, route, reasons, send, mend };
  }
  const latest = { milliseconds: Infinity, latestOnly: true };

  test('waits that long and no longer', () => {
    const { send, clock, reasons, mend } = openWaiting(false);
    send('write 1/1/1 :01', { milliseconds: Infinity });
    send('write 1/1/2 :01', { milliseconds: HOUR });
    send('write 1/1/3 :01', { milliseconds: 0 });
    expect(reasons).toEqual({ 'write 1/1/3 :01': 'expired' });
    clock.advance(HOUR - 1);
    expect(reasons['write 1/1/2 :01']).toBeUndefined();
    clock.advance(1);
    mend();
    expect(Object.values(reasons)).toEqual(['expired', 'expired', 'sent']);
  });

  test('counts from the call, also while the queue moves', () => {
    const { send, clock, route, reasons, lines } = openWaiting(true, 4 * SECOND);
    for (const text of numberedWrites(10)) send(text, { milliseconds: 30 * SECOND });
    clock.advance(MINUTE);
    expect(route.carried).toEqual(numberedWrites(8));
    expect(Object.values(reasons).slice(8)).toEqual(['expired', 'expired']);
    expect(lines.at(-1)).toContain('the telegrams before it took more than 30s');
  });

  test('with none, it takes its turn on a link that is up, and fails when that goes down', () => {
    const { send, clock, route, reasons } = openWaiting(true, 20);
    for (const text of numberedWrites(3)) send(text, { milliseconds: 0 });
    clock.advance(20);
    route.break();
    expect(Object.values(reasons)).toEqual(['sent', 'sent', 'expired']);
  });

  test('does not get more time from a link that went down while it held it', () => {
    const { send, clock, route, reasons } = openWaiting(false);
    send('write 1/1/1 :01', { milliseconds: 30 * SECOND });
    clock.advance(25 * SECOND);
    Object.assign(route, { works: true, chokes: true });
    for (const { attempts } = route; route.attempts === attempts;) clock.advance(10);
    route.works = false;
    clock.advance(30 * SECOND - clock.steady());
    expect(reasons).toEqual({ 'write 1/1/1 :01': 'expired' });
  });

  test('after an outage only the latest goes out, unless the bus has spoken or its sender says so', () => {
    const { send, clock, route, reasons, bus } = openWaiting(false, 20);
    for (const text of ['1/1/1 :01', '1/1/1 :00', '1/1/2 :01', '1/1/3 :01']) send(`write ${text}`, latest);
    send('write 1/1/4 :01', { ...latest, isObsolete: () => true });
    route.works = true;
    while (bus.status().state !== 'connected') clock.advance(10);
    route.events!.frame(frameOf(telegram('write 1/1/2 :00')));
    route.events!.frame(frameOf(telegram('read 1/1/3')));
    clock.advance(SECOND);
    expect(route.carried).toEqual(['write 1/1/1 :00', 'write 1/1/3 :01']);
    expect(Object.values(reasons).filter((reason) => reason === 'superseded')).toHaveLength(3);
  });

  test('on a working link every value goes out', () => {
    const { send, clock, route } = openWaiting(true, 20);
    for (const text of numberedWrites(4)) send(text, latest);
    clock.advance(SECOND);
    expect(route.carried).toEqual(numberedWrites(4));
  });

  test('is not pushed out by a flood of others', () => {
    const { send, route, mend } = openWaiting(false);
    send('write 9/1/1 :00', latest);
    for (const text of numberedWrites(LONGEST_QUEUE)) send(text);
    mend();
    expect(route.carried[0]).toBe('write 9/1/1 :00');
  });
});

describe('reconnecting', () => {
  test('goes on for ever with back-off, and logs an outage once', () => {
    const route = new FakeRoute('a');
    const { bus, clock, lines, changes } = open([route]);
    route.break();
    clock.advance(HOUR - MINUTE);
    expect(route.attempts).toBeLessThan(1200);
    expect(bus.status()).toMatchObject({ state: 'disconnected', problem: 'no answer' });
    route.works = true;
    clock.advance(3 * SECOND);
    expect(changes.at(-1)).toBe('connected');
    expect(lines).toEqual([
      'info: Connected to the bus at a',
      'warn: Lost the bus at a: cable cut. Reconnecting.',
      'warn: Cannot connect to the bus at a: no answer',
      'notice: Connected to the bus at a',
    ]);
  });

  test('a flapping link is logged only at first, and a later outage again', () => {
    const route = new FakeRoute('a');
    const { clock, lines } = open([route]);
    const flap = (uptime: number) => {
      clock.advance(uptime);
      route.events?.down('cable cut');
      clock.advance(3 * SECOND);
    };
    for (let count = 0; count < 100; count++) flap(SECOND);
    expect(lines).toHaveLength(23);
    flap(2 * MINUTE);
    expect(lines).toHaveLength(25);
  });
});

describe('failover', () => {
  test('a dead link gives way to the next, and the first takes over when it is back', async () => {
    const [first, second] = [new FakeRoute('a'), new FakeRoute('b')];
    const { bus, send, clock, changes } = open([first, second]);
    first.break();
    send('read 1/1/1');
    clock.advance(MINUTE);
    expect(bus.status()).toMatchObject({ state: 'connected', url: 'b' });
    first.works = true;
    clock.advance(FAILBACK_INTERVAL);
    send('read 1/1/2');
    await expect.poll(() => [second.carried, first.carried]).toEqual([['read 1/1/1'], ['read 1/1/2']]);
    expect([bus.status().url, second.events, second.attempts, clock.pendingTimers]).toEqual(['a', undefined, 1, 0]);
    expect(changes).toEqual(['connected', 'cable cut', 'connected', 'connected']);
  });

  test('a link that connects and then carries nothing gives way too', () => {
    const second = new FakeRoute('b');
    const { send, clock, lines } = open([Object.assign(new FakeRoute('a'), { chokes: true }), second]);
    send('read 1/1/1');
    clock.advance(SECOND);
    expect(second.carried).toEqual(['read 1/1/1']);
    expect(lines.at(-1)).toBe('notice: Connected to the bus at b');
  });

  test('a failure is reported only when every link has failed', () => {
    expect(open([new FakeRoute('a', false), new FakeRoute('b')]).changes).toEqual(['connected']);
    expect(open([new FakeRoute('a', false), new FakeRoute('b', false)]).changes).toEqual([
      'a: no answer; b: no answer',
    ]);
  });
});
