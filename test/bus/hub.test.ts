import { expect, onTestFinished, test } from 'vitest';
import { silentLogger } from '../../src/lib/log/logger';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import { createBus } from '../../src/lib/bus/create-bus';
import { BusHub } from '../../src/lib/bus/hub';
import { startMockKnxd } from '../support/mock-knxd';
import { telegram, textOf } from '../support/telegrams';
import { record } from './harness';

function openHub(url = 'virtual:') {
  const clock = new VirtualClock(0);
  const linkTo = (to: string) => createBus({ url: to }, { clock, logger: silentLogger });
  const hub = new BusHub(linkTo(url), clock);
  onTestFinished(() => hub.close());
  hub.open();
  return { hub, clock, linkTo };
}

test('taps hear each other later and in order, and never themselves', () => {
  const { hub, clock } = openHub();
  const [a, b, c] = [record(hub.tap()), record(hub.tap()), record(hub.tap())];
  a.send('read 1/1/1');
  b.send('read 1/1/2');
  const late = record(hub.tap());
  expect(c.heard).toEqual([]);
  clock.advance(0);
  expect([a, b, c, late].map(({ heard }) => heard)).toEqual([
    ['read 1/1/2'],
    ['read 1/1/1'],
    ['read 1/1/1', 'read 1/1/2'],
    [],
  ]);
  expect([a.changes, a.outcomes]).toEqual([['connected'], ['sent']]);
});

test('only another open, active tap is a peer', async () => {
  const { hub } = openHub();
  const engine = record(hub.tap()).bus;
  record(hub.tap({ passive: true }));
  const device = hub.tap();
  expect(engine.hasPeers).toBe(false);
  record(device);
  expect(engine.hasPeers).toBe(true);
  await device.close();
  expect(engine.hasPeers).toBe(false);
});

test('a watcher sees both directions until it stops, and a lone tap needs no timer', () => {
  const { hub, clock } = openHub();
  const tap = record(hub.tap());
  const seen: string[] = [];
  const stop = hub.watch((each, direction) => seen.push(`${direction} ${textOf(each)}`));
  hub.inject(telegram('read 1/1/1'));
  tap.send('response 1/1/1 :01');
  stop();
  tap.send('read 1/1/2');
  expect(seen).toEqual(['in read 1/1/1', 'out response 1/1/1 :01']);
  expect([tap.heard, clock.pendingTimers]).toEqual([['read 1/1/1'], 0]);
});

test('a replaced link is closed, and what is sent meanwhile goes to the new one', async () => {
  const [old, fresh] = [await startMockKnxd(), await startMockKnxd()];
  const { hub, linkTo } = openHub(old.url);
  const tap = record(hub.tap());
  await tap.connected();
  tap.send('read 1/1/1');
  const replaced = hub.replaceLink(linkTo(fresh.url));
  tap.send('read 1/1/2');
  await replaced;
  await expect.poll(() => [old.heard, old.clients.size, fresh.heard]).toEqual([['read 1/1/1'], 0, ['read 1/1/2']]);
  fresh.send('read 1/1/3');
  await expect.poll(() => tap.heard).toEqual(['read 1/1/3']);
  expect(tap.changes).toEqual(['connected', 'the connection is being replaced', 'connected']);
  expect(hub.status().url).toBe(fresh.url);
});

test('an outcome follows its telegram, and what fails at once is not shown as sent', async () => {
  const knxd = await startMockKnxd();
  const { hub, linkTo } = openHub();
  const tap = hub.tap();
  const seen: string[] = [];
  hub.watch((each, direction, sender) => seen.push(`${direction} ${textOf(each)} ${sender === tap}`));
  hub.watchOutcomes((each, error) => seen.push(`${error?.reason ?? 'sent'} ${textOf(each)}`));
  tap.send(telegram('read 1/1/1'));
  const replaced = hub.replaceLink(linkTo(knxd.url));
  tap.send(telegram('read 1/1/2'), undefined, { milliseconds: 0 });
  await replaced;
  expect(seen).toEqual(['out read 1/1/1 true', 'sent read 1/1/1', 'expired read 1/1/2']);
});

test('what waits for a dead link goes to the one that replaces it', async () => {
  const [dead, fresh] = [await startMockKnxd(), await startMockKnxd()];
  await dead.stop();
  const { hub, linkTo } = openHub(dead.url);
  hub.tap().send(telegram('write 1/1/1 :00'), undefined, { milliseconds: Infinity });
  await hub.replaceLink(linkTo(fresh.url));
  await expect.poll(() => fresh.heard).toEqual(['write 1/1/1 :00']);
});

test('closing leaves no timer', async () => {
  const { hub, clock } = openHub();
  record(hub.tap());
  record(hub.tap()).send('read 1/1/1');
  await hub.close();
  expect(clock.pendingTimers).toBe(0);
});
