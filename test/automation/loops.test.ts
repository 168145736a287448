import net from 'node:net';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { simulate } from '../../src/lib/simulation/api';
import { freePort, scratchFolder } from '../support/scratch';
import { startAlone, startCommunicator, startPatchedDaemon } from './rig';

const FLIPPING = `export function onSwitch({ object }) { object.value = object.value ? 'off' : 'on'; }
  export const start = ({ linknx }) => void (linknx.getObject('Switch').value = true);`;

const UNAWAITED = FLIPPING.replace("object.value = object.value ? 'off' : 'on'", 'object.write(!object.value)');

test.each([
  ['if it does not await its write', async () => (await startPatchedDaemon(UNAWAITED)).start()],
  ['beside a daemon', async () => (await startPatchedDaemon(FLIPPING)).start()],
  ['with the engine inside', () => startAlone(FLIPPING)],
])('a callback that sets itself off is stopped %s', async (_, start) => {
  const communicator = await start();
  await communicator.call('start');
  await expect.poll(() => communicator.stderr, { timeout: 50_000 }).toContain('onSwitch for Switch is in a loop');
});

test('so it is where the engine calls the port, as linknx does', async () => {
  // Through a relay, so that the engine does not know the communicator for the one behind its ioport.
  const { house, port } = await startPatchedDaemon(FLIPPING);
  const relay = net
    .createServer((socket) =>
      socket.on('error', () => undefined).pipe(net.connect(callPort, '127.0.0.1').on('error', () => undefined)),
    )
    .listen(port, '127.0.0.1');
  onTestFinished(() => void relay.close());
  const callPort = await freePort();
  const communicator = await startCommunicator(house.dir, callPort, ['callbacks.ts', '-l', `127.0.0.1:${house.port}`]);
  await communicator.call('start');
  await expect.poll(() => communicator.stderr, { timeout: 50_000 }).toContain('onSwitch for Switch is in a loop');
});

test('a burst of changes is no loop, though one callback serves them all', async () => {
  const ids = Array.from({ length: 1200 }, (_, index) => `o${index}`);
  const objects = ids.map((id) => `<object id="${id}" init="off" pyknxcallback="onAny"/>`).join('');
  const source = `export function onAny({ objectId, linknx }) { if (objectId === 'o0') for (const o of linknx.getObjects()) o.value = true; }`;
  const callbacks = path.join(scratchFolder({ 'a.ts': source }), 'a.ts');
  const house = await simulate(`<config><objects>${objects}</objects></config>`, { callbacks });
  await house.write('o0', true);
  expect(house.events.filter(({ kind }) => kind === 'callback')).toHaveLength(1200);
});
