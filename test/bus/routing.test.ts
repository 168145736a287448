import os from 'node:os';
import { afterEach, expect, test, vi } from 'vitest';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import { numberedWrites, openBus } from './harness';
import { frame, indication } from './mock-gateway';
import { mockMulticastGroup } from './multicast-group';

afterEach(() => vi.restoreAllMocks());

async function joinGroup(query = '') {
  const { sockets, sent, multicast } = mockMulticastGroup();
  const clock = new VirtualClock(0);
  const client = openBus(`routing://?interface=127.0.0.1${query}`, { clock });
  await client.connected();
  return { ...client, clock, sent, multicast, sockets };
}

test('frames from the own address are dropped', async () => {
  const { send, outcomes, sent, multicast, heard } = await joinGroup('&address=1.1.250');
  send('write 1/2/3 :01');
  await expect.poll(() => outcomes).toEqual(['sent']);
  expect(sent).toEqual([frame('0530', '2900 bce0 11fa 0a03 01 0081')]);
  multicast(frame('0530', indication(2, '11fa')));
  multicast(frame('0530', indication(3)));
  expect(heard).toEqual(['write 1/2/3 03']);
});

test("with the default address, a router's echo is dropped and another knx process is heard", async () => {
  const { send, outcomes, sent, multicast, heard } = await joinGroup();
  send('write 1/2/3 01');
  await expect.poll(() => outcomes).toEqual(['sent']);
  multicast(sent[0]);
  multicast(frame('0530', indication(2, 'fffa')));
  expect(heard).toEqual(['write 1/2/3 02']);
});

test("writes are paced, and a router's busy frame holds them back", async () => {
  const { send, outcomes, sent, multicast, clock } = await joinGroup();
  for (const text of numberedWrites(3)) send(text);
  await expect.poll(() => outcomes).toHaveLength(1);
  clock.advance(19);
  expect(sent).toHaveLength(1);
  clock.advance(1);
  await expect.poll(() => outcomes).toHaveLength(2);
  multicast(frame('0532', '06 00 0064 0000'));
  clock.advance(99);
  expect(sent).toHaveLength(2);
  clock.advance(51);
  expect(sent).toHaveLength(3);
});

test('lost telegrams and KNX Secure are each logged once', async () => {
  const { multicast, lines } = await joinGroup();
  for (let round = 0; round < 3; round++) {
    multicast(frame('0531', '04 00 0005'));
    multicast(frame('0950', '00'.repeat(40)));
  }
  expect(lines.slice(1)).toEqual([
    expect.stringContaining('127.0.0.9 has lost telegrams'),
    expect.stringContaining('127.0.0.9 uses KNX IP Secure'),
  ]);
});

test('with an interface, senders on the networks of the others are not heard', async () => {
  const network = (address: string) => [{ address, netmask: '255.255.255.0', family: 'IPv4' }];
  vi.spyOn(os, 'networkInterfaces').mockReturnValue({ a: network('127.0.0.1'), b: network('198.51.100.1') } as never);
  const { multicast, heard } = await joinGroup();
  ['127.0.0.9', '198.51.100.9', '198.51.100.1', '203.0.113.9'].forEach((address, index) =>
    multicast(frame('0530', indication(index)), { address, port: 3671 }),
  );
  expect(heard).toEqual(['write 1/2/3 00', 'write 1/2/3 03']);
});

test.each([
  ['EADDRINUSE', 'connected'],
  ['EADDRNOTAVAIL', 'connected'],
  ['ENODEV', 'disconnected'],
])('when joining the group again fails with %s, the link is %s', async (code, state) => {
  const { sockets, clock, bus } = await joinGroup();
  const addMembership = () => {
    throw Object.assign(new Error(code), { code });
  };
  Object.assign(sockets[0], { addMembership });
  clock.advance(5000);
  expect(bus.status().state).toBe(state);
});

test('a missing interface is named beside those that exist', async () => {
  const { changes } = openBus('routing://?interface=nowhere0');
  await expect.poll(() => changes[0]).toMatch(/"nowhere0" is missing or down; up: .*127\.0\.0\.1/);
});
