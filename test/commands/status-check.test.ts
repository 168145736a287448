import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { problemsOf } from '../../src/lib/api/health';
import { knx, startDaemon, startKnx } from '../support/cli';
import { startMockKnxd } from '../support/knxd';
import { freePort } from '../support/scratch';

type House = Awaited<ReturnType<typeof startDaemon>>;

const OBJECTS = '<objects><object id="Door" gad="1/0/1" init="off" pyknxcallback="onDoor"/></objects>';
const check = (house: House) => async () => {
  const { code, stderr } = await house.knx(['status', '--check']);
  return `${code} ${stderr}`.trim();
};

describe('knx status --check', () => {
  it('fails while the bus is down, which the plain command does not', async () => {
    const knxd = await startMockKnxd();
    const house = await startDaemon(OBJECTS, { args: ['--bus', knxd.url] });
    await expect.poll(check(house)).toBe('0');
    await knxd.stop();
    await expect.poll(check(house)).toMatch(/^1 Problem: The bus at ip:\S+ is not connected/);
    expect((await house.knx(['status'])).code).toBe(0);
  });

  it('fails while a store does', async () => {
    const services = '<persistence type="file" path="{dir}/taken/state"/>';
    const house = await startDaemon(OBJECTS.replace('off', 'persist'), {
      services,
      files: { taken: 'A file, and no folder' },
    });
    await house.knx(['write', 'Door', 'on']);
    await expect.poll(check(house)).toMatch(/^1 Problem: The file storage is failing: /);
  });

  it('fails while the communicator of a patched file is away', async () => {
    const house = await startDaemon(OBJECTS, { files: { 'callbacks.js': 'export function onDoor() {}' } });
    const address = `127.0.0.1:${await freePort()}`;
    const patched = await knx(['conf', 'patch', '-i', house.file, '-c', address]);
    fs.writeFileSync(house.file, patched.stdout);
    expect((await house.knx(['conf', 'reload'])).code).toBe(0);
    expect(await check(house)()).toBe('1 Problem: The communicator pyknx is not connected');
    const file = path.join(house.dir, 'callbacks.js');
    const communicator = startKnx(['communicator', '-f', file, '-c', address, '-l', `127.0.0.1:${house.port}`]);
    await expect.poll(check(house)).toBe('0');
    await communicator.stop('SIGKILL');
    await house.knx(['write', 'Door', 'on']);
    await expect.poll(check(house)).toBe('1 Problem: The communicator pyknx is not connected: 1 call waiting');
  });

  it('counts the recorder and a clock in doubt, but not a broker', () => {
    const daemon = { bus: { state: 'connected' }, recorder: { state: 'failing' }, mqtt: { state: 'disconnected' } };
    expect(problemsOf(daemon as never, [], true).map(({ part }) => part)).toEqual(['recorder', 'clock']);
  });
});
