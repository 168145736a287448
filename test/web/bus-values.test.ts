import { expect, test } from 'vitest';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import type { Bus, BusListener, Telegram } from '../../src/lib/bus/bus';
import { BusHub } from '../../src/lib/bus/hub';
import { BusValues } from '../../src/lib/web/bus-values';

test('reads are paced, repeated after an outage, and nothing is written during one', () => {
  const clock = new VirtualClock(0);
  const sent: Telegram[] = [];
  let link: BusListener | undefined;
  const hub = new BusHub(
    { open: (listener) => (link = listener), send: (telegram, done) => (sent.push(telegram), done?.()) } as Pick<
      Bus,
      'open' | 'send'
    > as Bus,
    clock,
  );
  const values = new BusValues(hub, clock, () => undefined);
  hub.open();
  link?.connected();
  for (let address = 1; address <= 100; address++) values.want(address);
  clock.advance(1000);
  expect(sent).toHaveLength(11);
  clock.advance(10_000);
  expect(sent).toHaveLength(100);

  link?.disconnected('unplugged');
  expect(values.isUp).toBe(false);
  expect(values.get(1)).toBeUndefined();
  link?.connected();
  clock.advance(11_000);
  expect(sent).toHaveLength(200);
  expect(clock.pendingTimers).toBe(0);
});
