// The bus is cut while devices, clients and delays go on changing values. Each object's quality must be true throughout.
// "npm run soak" cuts it for longer than a client's telegram may wait.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { EngineClient } from '../../src/lib/client/engine-client';
import { transportTo } from '../../src/lib/client/find-engine';
import { startDaemon } from '../support/cli';
import { startMockKnxd } from '../support/mock-knxd';
import { objects, onChange, rule, rules } from '../support/xml';

const IS_FULL = Number(process.env.SOAK_EVENTS ?? 0) >= 200_000;
/** In seconds. */
const OUTAGES = IS_FULL ? [0, 35, 5, 35] : [0, 0];
const EACH = IS_FULL ? 40 : 4;
const PATIENCE = { timeout: 90_000, interval: 20 };

/** Who changes an object during an outage, and what it must be then, after a short one and after a long one. */
const KINDS = {
  /** Nobody, ever. */
  silent: ['unknown', 'unknown', 'unknown'],
  /** Its device, which was read before. */
  read: ['stale', 'known', 'known'],
  /** Its device, which nobody has asked. */
  heard: ['stale', 'stale', 'stale'],
  client: ['unsent', 'known', 'unsent'],
  delayed: ['unsent', 'known', 'known'],
};
const ALL = Object.keys(KINDS).flatMap((kind, middle) =>
  Array.from({ length: EACH }, (_, index) => ({
    kind: kind as keyof typeof KINDS,
    id: `${kind}${index}`,
    gad: `1/${middle}/${index}`,
  })),
);
const ofKind = (...kinds: string[]) => ALL.filter(({ kind }) => kinds.includes(kind));
const hex = (value: number) => value.toString(16).padStart(2, '0');

test(`outages of ${OUTAGES.join(', ')} s: every object's quality is true`, { timeout: 600_000 }, async () => {
  const knxd = await startMockKnxd();
  const copies = ofKind('delayed').map(({ id }) => `<action type="copy-value" from="round" to="${id}" delay="10ms"/>`);
  const declared = ALL.map(({ id, gad }) => `<object id="${id}" type="5.xxx" gad="${gad}"/>`);
  const house = await startDaemon(
    objects(...declared, '<object id="round" type="5.xxx" init="0"/>') +
      rules(rule('later', onChange('round'), { 'if-true': copies.join('') })),
    { services: `<knxconnection url="${knxd.url}"/>` },
  );
  const client = new EngineClient(transportTo({ server: `127.0.0.1:${house.port}` }));
  onTestFinished(() => client.close());
  const isOnBus = async () => (await client.call('status', {})).bus.state === 'connected';
  /** What each device really has, by address. */
  const truth = new Map<string, string>();
  const readAll = () => client.call('read', { ids: ALL.map(({ id }) => id), ask: false });

  async function expectQualities(wanted: (kind: keyof typeof KINDS) => string) {
    const faults = async () => {
      const readings = await readAll();
      for (const [service, gad, value] of knxd.heard.splice(0).map((text) => text.split(' ')))
        if (service === 'write') truth.set(gad, value);
      return readings.flatMap(({ id, quality, value }, index) => {
        const { kind, gad } = ALL[index];
        if (quality !== wanted(kind)) return `${id} is ${quality}`;
        return quality === 'known' && hex(Number(value)) !== truth.get(gad) ? `${id} is wrongly ${value}` : [];
      });
    };
    await expect.poll(faults, PATIENCE).toEqual([]);
  }
  function changeDevices(value: number) {
    for (const { gad } of ofKind('read', 'heard')) truth.set(gad, hex(value));
    for (const { gad } of ofKind('read')) knxd.devices.set(gad, hex(value));
    knxd.send(...ofKind('heard').map(({ gad }) => `write ${gad} ${hex(value)}`));
  }
  const write = (value: number) =>
    client.writeTexts([...ofKind('client'), { id: 'round' }].map(({ id }) => [id, String(value)]));

  await expect.poll(isOnBus, PATIENCE).toBe(true);
  changeDevices(1);
  await write(1);
  await client.read(ofKind('read').map(({ id }) => id));
  for (const [round, seconds] of OUTAGES.entries()) {
    await expectQualities((kind) => (kind === 'silent' ? 'unknown' : 'known'));
    await knxd.stop();
    await expect.poll(isOnBus, PATIENCE).toBe(false);
    changeDevices(round + 2);
    await write(round + 2);
    await expectQualities((kind) => KINDS[kind][0]);
    await sleep(seconds * 1000);
    await expectQualities((kind) => KINDS[kind][0]);
    await knxd.start();
    await expect.poll(isOnBus, PATIENCE).toBe(true);
    await expectQualities((kind) => KINDS[kind][seconds > 30 ? 2 : 1]);
    expect((await client.call('status', {})).unsent).toHaveLength(seconds > 30 ? EACH : 0);
    // The same values again, which puts right whatever was missed.
    changeDevices(round + 2);
    await write(round + 2);
  }
  await expectQualities((kind) => (kind === 'silent' ? 'unknown' : 'known'));
});
