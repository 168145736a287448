import { once } from 'node:events';
import net from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { createBus } from '../../src/lib/bus/create-bus';
import { BusHub } from '../../src/lib/bus/hub';
import { readDeviceInfo } from '../../src/lib/bus/management/device-info';
import { findInProgrammingMode } from '../../src/lib/bus/management/programming-mode';
import { ManagementSession } from '../../src/lib/bus/management/session';
import { silentLogger } from '../../src/lib/log/logger';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import { until } from '../support/until';
import { MDT_SWITCH, MockDevice } from './mock-line';

/** A knxd with the device 1.1.5 in programming mode, and `poolSize` addresses for its clients. */
async function openKnxd(poolSize = 3) {
  const device = new MockDevice(MDT_SWITCH);
  const sockets = new Set<net.Socket>();
  const server = net.createServer((socket) => {
    const write = (hex: string) =>
      socket.write(Buffer.from((hex.length / 2).toString(16).padStart(4, '0') + hex, 'hex'));
    let [input, purpose] = ['', ''];
    socket.on('error', () => socket.destroy()).on('close', () => sockets.delete(socket));
    if (sockets.add(socket).size > poolSize) socket.end();
    socket.on('data', (data: Buffer) => {
      input += data.toString('hex');
      for (let end; socket.writable && input.length >= (end = 4 + 2 * parseInt(input.slice(0, 4), 16));) {
        const message = input.slice(4, end);
        input = input.slice(end);
        if (!purpose) write((purpose = message.slice(0, 4)));
        else if (purpose === '0023' && message === '00250100') write('002511050140');
        else if (purpose === '0024' && message.startsWith('00251105'))
          for (const answer of device.hear(message.slice(8))) write(`00251105${answer}`);
      }
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const clock = new VirtualClock(0);
  const url = `ip:127.0.0.1:${(server.address() as net.AddressInfo).port}`;
  const hub = new BusHub(createBus({ url }, { clock, logger: silentLogger }), clock);
  onTestFinished(async () => (await hub.close(), void server.close()));
  hub.open();
  await until('knxd', () => hub.status().state === 'connected');
  const run = <T>(procedure: (session: ManagementSession) => Promise<T>) =>
    ManagementSession.run(hub, clock, new AbortController().signal, procedure);
  return { device, sockets, clock, hub, run };
}

test('a device is asked on a socket of its own, which is given back when it is idle', async () => {
  const { run, device, sockets, clock } = await openKnxd();
  expect(await run((session) => readDeviceInfo(session, 0x1105))).toMatchObject({
    mask: '07B0',
    orderNumber: 'AKS-0816',
  });
  await expect.poll(() => [device.isConnected, sockets.size]).toEqual([false, 2]);
  clock.advance(15_000);
  await expect.poll(() => sockets.size).toBe(1);
});

test('a broadcast is answered', async () => {
  const { run, hub, clock } = await openKnxd();
  hub.watchFrames(() => setImmediate(() => clock.advance(3000)));
  expect(await run(findInProgrammingMode)).toEqual([{ address: '1.1.5', count: 1 }]);
});

test('a knxd without a spare address says so, and the link for groups stays up', async () => {
  const { run, hub } = await openKnxd(1);
  await expect(run((session) => readDeviceInfo(session, 0x1105))).rejects.toThrow('its pool (-E)');
  expect(hub.status().state).toBe('connected');
});
