import crypto from 'node:crypto';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import type { Packet } from '../../../src/lib/bus/links/knxnet/packets';
import { PacketCutter } from '../../../src/lib/bus/links/knxnet/tcp-transport';
import { VirtualClock } from '../../../src/lib/time/virtual-clock';
import { advanceUntil } from '../harness';
import { indication } from '../mock-gateway';
import { AUTHENTICATION, type Element, GROUP_KEYS, SECRETS, tunnel } from './keyrings';
import { hex, packet } from './reference';
import { openSecureBus, startGateway } from './rig';
import { tunnelling } from './secure-gateway';

afterEach(() => vi.restoreAllMocks());

/** No group keys, so that 1/2/3 is a plain address. */
const TUNNELS = [tunnel('1.1.2', 2), tunnel('1.1.3', 3)];
const PLAIN_TUNNEL: Element = ['Interface', { Type: 'Tunneling', IndividualAddress: '1.2.5', Host: '1.2.0' }];

describe('over TCP', () => {
  test('telegrams flow without acknowledgements, and the tunnel is given back', async () => {
    const gateway = await startGateway({ needsSecure: false });
    const { connected, send, outcomes, heard, bus } = await openSecureBus(`${gateway.url}?transport=tcp`, {
      content: null,
    });
    await connected();
    const { client } = gateway;
    send('write 1/2/3 :01');
    await expect.poll(() => outcomes).toEqual(['sent']);
    client.socket.write(Buffer.concat([tunnelling(indication(1)), tunnelling(indication(2))]));
    await expect.poll(() => heard).toEqual(['write 1/2/3 01', 'write 1/2/3 02']);
    expect(bus.status().secure).toBeUndefined();
    await bus.close();
    expect(client.services).toEqual(['plain 0205', 'plain 0420', 'plain 0209']);
    expect(gateway.wire[0]).toEqual(packet('0205', hex('0802000000000000 0802000000000000 04040200')));
  });

  test('a named tunnel is asked for, and a bad header ends the connection', async () => {
    const gateway = await startGateway({ needsSecure: false });
    const { connected, bus, changes } = await openSecureBus(`${gateway.url}?address=1.1.7`, { content: null });
    await connected();
    expect(bus.address).toBe(0x1107);
    gateway.client.socket.write('HTTP/1.1 400');
    await expect.poll(() => changes).toEqual(['connected', 'what the other side sent is not KNXnet/IP', 'connected']);
  });

  test('however a stream is cut, the same packets come out', () => {
    const streams = fc.tuple(
      fc.array(fc.uint8Array({ maxLength: 30 })),
      fc.array(fc.integer({ min: 1, max: 50 })),
      fc.uint8Array(),
    );
    for (const [bodies, cuts, noise] of fc.sample(streams, { seed: 1, numRuns: 500 })) {
      const [cutter, found] = [new PacketCutter(), [] as Packet[]];
      let rest = Buffer.concat(bodies.map((body) => packet('0420', body)));
      for (const length of [...cuts, Infinity]) {
        expect(cutter.push(rest.subarray(0, length), (each) => found.push(each))).toBe(true);
        rest = rest.subarray(length);
      }
      expect(found.map(({ body }) => [...body])).toEqual(bodies.map((body) => [...body]));
      expect(() => cutter.push(Buffer.from([6, 16, ...noise]), () => undefined)).not.toThrow();
    }
  });
});

describe('a secure tunnel', () => {
  async function connect(options: Parameters<typeof openSecureBus>[1] = {}) {
    const gateway = await startGateway();
    const client = await openSecureBus(gateway.url, { content: TUNNELS, ...options });
    await client.connected();
    return { gateway, ...client };
  }

  test('needs only the keyring, and sends nothing readable', async () => {
    const { gateway, send, outcomes, heard, bus } = await connect();
    const { client } = gateway;
    send('write 1/2/3 c0ffee');
    client.request(indication(5));
    await expect.poll(() => [outcomes, heard]).toEqual([['sent'], ['write 1/2/3 05']]);
    expect(gateway.taken[0]).toMatch(/0a03040080c0ffee$/);
    expect(Buffer.concat(gateway.wire).includes(hex('c0ffee'))).toBe(false);
    expect(bus.status().secure?.isLinkSecure).toBe(true);
    await bus.close();
    await expect.poll(() => client.services).toEqual(['plain 0951', '0953', '0205', '0420', '0209', '0954']);
  });

  test('drops and counts what is forged, replayed or plain, and goes on', async () => {
    const { gateway, heard, dropped, changes } = await connect();
    const { client } = gateway;
    client.request(indication(1));
    const forged = client.wrap(tunnelling(indication(2)));
    // A number far ahead, which must not move the mark.
    forged[8] = 1;
    const ofOtherSession = client.wrap(tunnelling(indication(3)), 8);
    const doubled = client.wrap(client.wrap(tunnelling(indication(4))));
    const plain = [tunnelling(indication(5)), packet('0954', hex('0500')), packet('0209', hex('0100'))];
    client.socket.write(Buffer.concat([client.last, forged, ofOtherSession, doubled, ...plain]));
    client.request(indication(6));
    await expect.poll(() => heard).toEqual(['write 1/2/3 01', 'write 1/2/3 06']);
    expect(dropped()).toEqual({ replayed: 1, wrongMac: 2, plain: 3, noKey: 0 });
    expect(changes).toEqual(['connected']);
  });

  test('outlives any packet that is wrapped rightly', async () => {
    const { gateway, heard, changes } = await connect();
    const packets = fc.tuple(
      fc.constantFrom('0420', '0421', '0206', '0950', '0952', '0955', '0740'),
      fc.uint8Array({ maxLength: 20 }),
    );
    for (const [service, body] of fc.sample(packets, { seed: 1, numRuns: 1000 })) {
      gateway.client.send(body.length % 5 === 0 ? Buffer.from(body) : packet(service, hex('0401'), body));
    }
    gateway.client.request(indication(9));
    await expect.poll(() => heard.at(-1)).toBe('write 1/2/3 09');
    expect(changes).toEqual(['connected']);
  });

  test.each(['01', '02', '03', '05'])('comes back after status %s, without deriving a key again', async (status) => {
    const { gateway, changes } = await connect();
    const derive = vi.spyOn(crypto, 'pbkdf2');
    gateway.client.send(packet('0954', hex(`${status}00`)));
    await expect.poll(() => changes).toEqual(['connected', expect.stringContaining('secure session'), 'connected']);
    expect(derive).not.toHaveBeenCalled();
    await connect();
    expect(derive).toHaveBeenCalled();
  });

  test('keeps its session alive, notices a gateway that has gone silent, and gets its own tunnel back', async () => {
    const clock = new VirtualClock(0);
    const { gateway, changes, bus } = await connect({ clock });
    const { client } = gateway;
    await advanceUntil(clock, () => client.services.includes('0207'));
    expect(clock.steady()).toBeLessThan(30_000);
    gateway.isSilent = true;
    await advanceUntil(clock, () => changes.length > 1);
    expect(changes[1]).toBe('the gateway stopped answering');
    await expect.poll(() => client.services).toContain('0209');
    expect(client.hasTunnel).toBe(true);
    gateway.isSilent = false;
    clock.advance(3000);
    await expect.poll(() => changes[2]).toBe('connected');
    expect([client.hasTunnel, bus.address]).toEqual([false, 0x1102]);
  });

  test('is the linked one if that is free, and returns to it soon after', async () => {
    const [gateway, clock] = [await startGateway(), new VirtualClock(0)];
    const first = await openSecureBus(gateway.url);
    await first.connected();
    const second = await openSecureBus(gateway.url, { clock });
    await second.connected();
    expect([first.bus.address, second.bus.address]).toEqual([0x1103, 0x1102]);
    const third = await openSecureBus(gateway.url);
    await expect.poll(() => third.changes[0]).toBe('the gateway has no free tunnel: all 2 secure tunnels are in use');
    await third.bus.close();
    await first.bus.close();
    clock.advance(20_000);
    await expect.poll(() => second.changes).toHaveLength(2);
    clock.advance(1000);
    await expect.poll(() => second.bus.address).toBe(0x1103);
  });

  test('is found by its authentication code if the gateway does not answer over UDP', async () => {
    const gateway = await startGateway({ address: undefined });
    const elsewhere = tunnel('1.2.2', 2, { Host: '1.2.0', Authentication: 'another' });
    const { bus, connected } = await openSecureBus(gateway.url, { content: [elsewhere, tunnel('1.1.3', 3)] });
    await connected();
    expect(bus.address).toBe(0x1103);
    expect(gateway.connections[0].services).toEqual(['plain 0951']);
  });

  test.each([
    ['HOST?address=1.1.3', TUNNELS],
    ['HOST?user=3', TUNNELS],
    ['HOST?address=1.1.3&user=3', [tunnel('1.1.3', 3, { UserID: 4 })]],
    [`3:tunnel-secret-3@HOST?authentication=${AUTHENTICATION}`, null],
    [`HOST?user=3&password=tunnel-secret-3&authentication=${AUTHENTICATION}`, null],
  ])('may be named as %s', async (where, content) => {
    const { port } = await startGateway();
    const { bus, connected, lines, warnings } = await openSecureBus(
      `tunnel://${where.replace('HOST', `127.0.0.1:${port}`)}`,
      { content },
    );
    await connected();
    expect([bus.address, warnings()]).toEqual([0x1103, []]);
    expect(JSON.stringify([lines, bus.status()])).not.toMatch(SECRETS);
  });

  test('without an authentication code says what that risks', async () => {
    const gateway = await startGateway();
    const { connected, warnings } = await openSecureBus(`${gateway.url}?user=2&password=tunnel-secret-2`, {
      content: null,
    });
    await connected();
    expect(warnings()).toEqual([expect.stringContaining('can pose as the gateway')]);
  });
});

describe('nothing leads to a plain tunnel', () => {
  test.each([
    ['', { authentication: 'changed' }, /^wrong authentication code.*export the keyring again/],
    ['', { passwordOf: () => 'changed' }, /^wrong user password.*user 2 \(tunnel 1.1.2\).*export the keyring again/],
    ['?user=2&password=tunnel-secret-9', {}, /^wrong user password.*properties in ETS/],
    ['?user=2&password=tunnel-secret-2&authentication=x', {}, /^wrong authentication code.*IP properties/],
    ['', { isPlainOnly: true }, /closed the connection/],
    ['', { isPlainOnly: true, address: '1300' }, /no tunnel of this gateway, 1.3.0, only of 1.1.0.*secure=false/],
    ['?address=1.1.8', {}, /no tunnel 1.1.8. Its tunnels are 1.1.2, 1.1.3/],
    ['?user=8', {}, /no password for user 8/],
    ['?address=1.1.2&user=3', { passwordOf: () => 'tunnel-secret-2' }, /granted the tunnel 1.1.3 and not 1.1.2/],
    ['?transport=udp', {}, /needs TCP/],
  ])('%s %j', async (query, settings, message) => {
    const gateway = await startGateway({ ...settings, needsSecure: false });
    const { changes, lines, send } = await openSecureBus(gateway.url + query, { content: TUNNELS });
    send('write 1/2/3 :01');
    await expect.poll(() => changes.length).toBeGreaterThan(1);
    expect(changes.slice(0, 2)).toEqual([expect.stringMatching(message), expect.stringMatching(message)]);
    expect(gateway.connections.flatMap(({ services }) => services)).not.toContain('plain 0205');
    expect([gateway.taken, gateway.datagrams.includes('0205')]).toEqual([[], false]);
    expect(lines.join()).not.toMatch(SECRETS);
  });

  test('not even a gateway that later claims to be a plain one of the keyring', async () => {
    const gateway = await startGateway();
    const { connected, changes } = await openSecureBus(`${gateway.url}?transport=tcp`, {
      content: [...TUNNELS, PLAIN_TUNNEL],
    });
    await connected();
    Object.assign(gateway, { address: '1200', needsSecure: false, isPlainOnly: true }).dropClients();
    await expect.poll(() => changes.length).toBeGreaterThan(2);
    expect(changes.lastIndexOf('connected')).toBe(0);
  });

  test.each([
    ['', '1200'],
    ['&secure=false', '1100'],
  ])('but the keyring or the URL: %s %s', async (query, address) => {
    const gateway = await startGateway({ needsSecure: false, address });
    const { connected, bus } = await openSecureBus(`${gateway.url}?transport=tcp${query}`, {
      content: [...TUNNELS, PLAIN_TUNNEL, GROUP_KEYS],
    });
    await connected();
    expect(bus.status().secure).toMatchObject({ isLinkSecure: false, groupKeys: 1 });
  });
});

test.each(['', '?transport=tcp'])('without a keyring, a secured gateway%s points to it', async (query) => {
  const { changes } = await openSecureBus((await startGateway()).url + query, { content: null });
  await expect.poll(() => changes[0]).toMatch(/needs KNX IP Secure.*--keyring/);
});
