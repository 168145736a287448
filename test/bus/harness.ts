import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import type { Clock } from '../../src/lib/time/clock';
import { SystemClock } from '../../src/lib/time/system-clock';
import type { VirtualClock } from '../../src/lib/time/virtual-clock';
import type { Bus, Telegram } from '../../src/lib/bus/bus';
import { createBus } from '../../src/lib/bus/create-bus';
import { recordingLogger } from '../support/log';
import { telegram, textOf } from '../support/telegrams';
import { until } from '../support/until';

/** Opens a bus and records all that it reports. */
export function record(bus: Bus) {
  const telegrams: Telegram[] = [];
  const heard: string[] = [];
  const changes: string[] = [];
  const outcomes: string[] = [];
  bus.open({
    telegram: (each) => void (telegrams.push(each), heard.push(textOf(each))),
    connected: () => changes.push('connected'),
    disconnected: (problem) => changes.push(problem),
  });
  const send = (text: string, extra: Partial<Telegram> = {}) =>
    bus.send({ ...telegram(text), ...extra }, (error) => outcomes.push(error?.message ?? 'sent'));
  const connected = () => until('a connection', () => bus.status().state === 'connected');
  return { bus, telegrams, heard, changes, outcomes, send, connected };
}

export function openBus(
  url: string,
  { clock = new SystemClock(), sendInterval }: { clock?: Clock; sendInterval?: number } = {},
) {
  const { logger, lines } = recordingLogger();
  const bus = createBus({ url, sendInterval }, { clock, logger });
  onTestFinished(() => bus.close());
  return { ...record(bus), lines };
}

/** Lets virtual time pass in steps, between which sockets have their turn. */
export function advanceUntil(clock: VirtualClock, isMet: () => unknown, step = 100): Promise<void> {
  return until(String(isMet), async () => {
    for (let turn = 0; turn < 10 && !isMet(); turn++) {
      clock.advance(step);
      await sleep(1);
    }
    return isMet();
  });
}

export function numberedWrites(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `write 1/2/3 ${index.toString(16).padStart(4, '0')}`);
}
