import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { SystemClock } from '../../src/lib/time/system-clock';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import { createBus } from '../../src/lib/bus/create-bus';
import { recordingLogger } from '../support/log';
import { knxdFrame, startMockKnxd } from '../support/mock-knxd';
import { scratchFolder } from '../support/scratch';
import { textOf } from '../support/telegrams';
import { until } from '../support/until';
import { advanceUntil, numberedWrites, openBus } from './harness';

const OPENED = Buffer.of(0, 2, 0, 0x26);

/** A server that sends `greeting` and reads nothing until told to. */
async function serve(greeting: Buffer | string) {
  const socketPath = path.join(scratchFolder(), 'knx');
  const sockets: net.Socket[] = [];
  const server = net.createServer((socket) => {
    sockets.push(socket.on('error', () => socket.destroy()));
    socket.write(greeting);
  });
  await once(server.listen(socketPath), 'listening');
  const clock = new VirtualClock(0);
  const client = openBus(`local:${socketPath}`, { clock });
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { ...client, clock, sockets };
}

test('frames are read however they are cut, and those of other kinds are skipped', async () => {
  const { sockets, heard, telegrams, connected } = await serve(OPENED);
  await connected();
  const texts = ['write 1/2/3 0c1a', 'read 1/2/4', 'response 1/2/5 :3f'];
  const stream = Buffer.concat([Buffer.from('00020099' + '000400270000', 'hex'), ...texts.map(knxdFrame)]);
  for (const byte of stream) {
    sockets[0].write(Buffer.of(byte));
    await new Promise((resolve) => setTimeout(resolve, 1));
  }
  sockets[0].write(Buffer.concat(numberedWrites(5000).map(knxdFrame)));
  await expect.poll(() => heard).toEqual([...texts, ...numberedWrites(5000)]);
  expect(telegrams[0]).toMatchObject({ source: 0x1109, payload: Uint8Array.of(0x0c, 0x1a) });
});

test('a frame of any content costs none of the telegrams around it', async () => {
  const { sockets, telegrams, changes, connected } = await serve(OPENED);
  await connected();
  const bodies = fc.oneof(fc.uint8Array({ maxLength: 12 }), fc.uint8Array({ maxLength: 1022, size: 'max' }));
  const noise = fc.sample(fc.tuple(fc.oneof(fc.constant(0x27), fc.nat(0xffff)), bodies), { seed: 1, numRuns: 3000 });
  const texts = numberedWrites(noise.length);
  const frames = noise.flatMap(([type, body], index) => [
    Buffer.of((body.length + 2) >> 8, body.length + 2, type >> 8, type, ...body),
    knxdFrame(texts[index]),
  ]);
  sockets[0].write(Buffer.concat(frames));
  await expect.poll(() => telegrams.filter(({ source }) => source === 0x1109).map(textOf)).toEqual(texts);
  expect(changes).toEqual(['connected']);
});

test('the reactions to a burst leave in one write, although one listener call throws', async () => {
  const knxd = await startMockKnxd();
  const { logger, lines } = recordingLogger('warn');
  const bus = createBus({ url: knxd.url }, { clock: new SystemClock(), logger });
  onTestFinished(() => bus.close());
  const telegram = vi.fn((each) => bus.send(each)).mockImplementationOnce(() => JSON.parse('{'));
  bus.open({ telegram, connected: vi.fn(), disconnected: vi.fn() });
  await until('a connection', () => bus.status().state === 'connected');
  knxd.send('read 1/1/1', ...numberedWrites(1000));
  const write = vi.spyOn(net.Socket.prototype, 'write');
  onTestFinished(() => write.mockRestore());
  await expect.poll(() => knxd.heard).toEqual(numberedWrites(1000));
  expect(write).toHaveBeenCalledTimes(1);
  expect(lines).toEqual([expect.stringContaining('Handling a telegram failed')]);
});

test('a telegram arrives although the bus is closed before it is connected', async () => {
  const knxd = await startMockKnxd();
  const { bus, send } = openBus(`ip::${knxd.port}`);
  send('write 1/2/3 :01');
  await bus.close();
  await expect.poll(() => knxd.heard).toEqual(['write 1/2/3 :01']);
});

test('while knxd does not read, telegrams wait, and then all arrive intact', async () => {
  const { bus, sockets, send, outcomes, connected } = await serve(OPENED);
  await connected();
  const texts = numberedWrites(9000).map((text) => text + 'ab'.repeat(200));
  for (const text of texts) send(text);
  await new Promise(setImmediate);
  expect(bus.status().queued).toBeGreaterThan(0);
  const chunks: Buffer[] = [];
  sockets[0].on('data', (chunk: Buffer) => chunks.push(chunk));
  const expected = texts.map((text) => `00d000270a030080${text.split(' ')[2]}`).join('');
  await expect.poll(() => Buffer.concat(chunks).toString('hex', 7) === expected).toBe(true);
  await expect.poll(() => outcomes).toEqual(texts.map(() => 'sent'));
});

test('when a stalled knxd dies, every telegram is accounted for', async () => {
  const { bus, sockets, send, outcomes, changes, connected } = await serve(OPENED);
  await connected();
  for (const text of numberedWrites(9000)) send(text + 'ab'.repeat(200));
  await new Promise(setImmediate);
  sockets[0].destroy();
  await expect.poll(() => changes).toHaveLength(2);
  await bus.close();
  expect(outcomes).toHaveLength(9000);
  expect(bus.status().failed).toBe(outcomes.filter((outcome) => outcome !== 'sent').length);
});

test.each([
  ['SSH-2.0-OpenSSH\r\n', 'the other side is not knxd'],
  [Buffer.of(0, 2, 0, 0), 'knxd refused to open a group socket'],
])('the greeting %j is explained', async (greeting, problem) => {
  const { changes } = await serve(greeting);
  await expect.poll(() => changes).toEqual([problem]);
});

test('a server that says nothing is given up on', async () => {
  const { changes, clock } = await serve('');
  await advanceUntil(clock, () => changes.length > 0);
  expect(changes[0]).toBe('knxd does not answer');
});
