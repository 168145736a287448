import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import { HEARTBEAT_INTERVAL } from '../../src/lib/bus/links/knxnet/tunnel-link';
import { Host } from '../support/knxd';
import { until } from '../support/until';
import { advanceUntil, numberedWrites, openBus } from './harness';
import { byte, description, frame, indication, MockGateway } from './mock-gateway';
import { startAgent } from './start-agent';

/** Time stands still unless the test moves it, so no timeout can strike on a slow machine. */
async function dial(settings: Partial<MockGateway> = {}, query = '') {
  const gateway = Object.assign(await MockGateway.start(), settings);
  const clock = new VirtualClock(0);
  const client = openBus(gateway.url + query, { clock, sendInterval: 0 });
  /** When it returns, each side has handled all that the other had sent. */
  const settle = async () => {
    const count = gateway.acknowledged.length;
    const sequence = gateway.sequence & 255;
    gateway.request('f1');
    await until('an acknowledgement', () => gateway.acknowledged.slice(count).includes(sequence));
  };
  const reconnected = () =>
    advanceUntil(clock, () => client.changes.length > 1 && client.changes.at(-1) === 'connected');
  return { ...client, gateway, clock, settle, reconnected };
}

async function connect(settings: Partial<MockGateway> = {}, query = '') {
  const tunnel = await dial(settings, query);
  await tunnel.connected();
  return tunnel;
}

describe('sequence numbers', () => {
  test('the expected frame is processed, the one before only acknowledged, any other dropped', async () => {
    const { gateway, heard } = await connect();
    [0, 0, 1, 5, 1, 0, 2].forEach((sequence, index) => gateway.request(indication(index), sequence));
    await expect.poll(() => gateway.acknowledged).toEqual([0, 0, 1, 1, 2]);
    expect(heard).toEqual(['write 1/2/3 00', 'write 1/2/3 02', 'write 1/2/3 06']);
  });

  test('they wrap after 255 in both directions, also for a repeat', async () => {
    const { gateway, send, outcomes, heard, settle } = await connect();
    for (const text of numberedWrites(512)) send(text);
    await expect.poll(() => outcomes).toEqual(Array(512).fill('sent'));
    expect(gateway.taken.map((cemi) => `write 1/2/3 ${cemi.slice(-4)}`)).toEqual(numberedWrites(512));
    gateway.request(indication(1), 255);
    gateway.request(indication(2));
    await settle();
    expect(gateway.acknowledged.slice(-4)).toEqual([255, 255, 0, 1]);
    expect(heard).toEqual(['write 1/2/3 02']);
  });

  test.each([[[7]], [[250, 251]]])('a drift to %j ends in a new tunnel', async (sequences) => {
    const { gateway, changes, heard, reconnected } = await connect();
    for (const sequence of sequences) gateway.request(indication(1), sequence);
    await reconnected();
    gateway.request(indication(2));
    await expect.poll(() => heard).toEqual(['write 1/2/3 02']);
    expect(changes[1]).toBe("the gateway's frames are out of sequence");
  });

  test('a frame that overtook another is no drift', async () => {
    const { gateway, clock, changes, settle } = await connect();
    gateway.request(indication(1), 1);
    await settle();
    clock.advance(HEARTBEAT_INTERVAL);
    expect(changes).toEqual(['connected']);
  });
});

describe('repeats', () => {
  const repeated = (value: number, source?: string) => indication(value, source).replace('bce0', '9ce0');

  test('a flagged repeat is dropped if the same came within a second', async () => {
    const { gateway, heard, clock, settle } = await connect();
    for (const cemi of [indication(1), indication(2, '110a'), repeated(1), repeated(1), indication(1)])
      gateway.request(cemi);
    await settle();
    expect(heard.splice(0)).toEqual(['write 1/2/3 01', 'write 1/2/3 02', 'write 1/2/3 01']);
    clock.advance(1001);
    // Each of these has lost its original, but for the last.
    for (const cemi of [repeated(1), repeated(1, '110a'), repeated(3), repeated(3)]) gateway.request(cemi);
    await settle();
    expect(heard).toEqual(['write 1/2/3 01', 'write 1/2/3 01', 'write 1/2/3 03']);
  });
});

describe('a slow gateway', () => {
  test.each([{ isSlow: true }, { isSilent: true }])(
    'has 10 s to grant a tunnel, and is asked once: %j',
    async (settings) => {
      const { gateway, clock, changes, connected } = await dial(settings);
      await advanceUntil(clock, () => gateway.got('0207').length > 0, 10);
      await advanceUntil(clock, () => clock.steady() >= 9500);
      gateway.grant(gateway.got('0205')[0].port, true);
      await connected();
      expect([changes, gateway.got('0205').length]).toEqual([['connected'], 1]);
    },
  );

  test('that was away when it was asked is asked again as soon as it is back', async () => {
    const { gateway, clock, reconnected } = await dial({ isSilent: true });
    await advanceUntil(clock, () => gateway.got('0207').length > 0, 10);
    gateway.isSilent = false;
    await reconnected();
    expect(clock.steady()).toBeLessThan(8000);
  });

  test('that shows no sign of life gives way quickly, and gets back a tunnel that it grants later', async () => {
    const { gateway, clock, changes } = await dial({ isSilent: true }, ' virtual:');
    await until('a request', () => gateway.got('0205').length);
    await advanceUntil(clock, () => changes.length > 0);
    expect([changes, clock.steady() < 3500]).toEqual([['connected'], true]);
    gateway.grant(gateway.got('0205')[0].port, true);
    await expect.poll(() => gateway.got('0209')[0]?.body).toMatch(/^01/);
  });
});

describe('sending', () => {
  test('each write waits for the confirmation of the one before', async () => {
    const { gateway, send, outcomes, settle } = await connect({ confirms: false });
    for (const text of numberedWrites(5)) send(text);
    for (let count = 1; count <= 5; count++) {
      await settle();
      await settle();
      expect([gateway.taken.length, outcomes.length]).toEqual([count, count - 1]);
      gateway.confirm();
    }
    await expect.poll(() => outcomes).toEqual(Array(5).fill('sent'));
    expect(gateway.taken[4]).toBe('1100bce000000a030300800004');
  });

  test('writes are 20 ms apart by default', async () => {
    const gateway = await MockGateway.start();
    const clock = new VirtualClock(0);
    const { bus, send, outcomes } = openBus(gateway.url, { clock });
    for (const text of numberedWrites(2)) send(text);
    await expect.poll(() => outcomes).toHaveLength(1);
    clock.advance(19);
    expect(bus.status().queued).toBe(1);
    clock.advance(1);
    expect(bus.status().queued).toBe(0);
  });

  test('without an acknowledgement it repeats once, then sends on a new tunnel', async () => {
    const { gateway, send, outcomes, changes, clock, reconnected } = await connect();
    gateway.channel = 0;
    send('write 1/2/3 :01');
    send('write 1/2/3 :02');
    clock.advance(2000);
    expect(changes[1]).toBe('the gateway does not acknowledge telegrams');
    await reconnected();
    await expect.poll(() => outcomes).toEqual(['sent', 'sent']);
    expect(gateway.frames.filter(({ body }) => body.startsWith('04010000'))).toHaveLength(2);
    expect(gateway.taken.map((cemi) => cemi.slice(-2))).toEqual(['81', '82']);
  });

  test('a confirmation stands in for a lost acknowledgement', async () => {
    const { send, outcomes } = await connect({ acknowledges: false });
    for (const text of numberedWrites(2)) send(text);
    await expect.poll(() => outcomes).toEqual(['sent', 'sent']);
  });

  test('a negative confirmation means sent, a missing one is reported, and neither is sent twice', async () => {
    const { gateway, send, outcomes, clock, lines, settle } = await connect({ confirms: false });
    send('write 1/2/3 :01');
    send('write 1/2/3 :02');
    await expect.poll(() => gateway.taken).toHaveLength(1);
    gateway.confirm({ failure: true });
    await expect.poll(() => gateway.taken).toHaveLength(2);
    await settle();
    clock.advance(3000);
    await settle();
    expect(outcomes).toEqual([
      'sent',
      'Could not send the value 2 to 1/2/3: the gateway took it but did not confirm it',
    ]);
    expect(lines.slice(1)).toEqual([
      'warn: Sent the value 1 to 1/2/3, but no device on the KNX line acknowledged it',
      `warn: ${outcomes[1]}`,
    ]);
    expect(gateway.taken).toHaveLength(2);
  });
});

describe('recovery', () => {
  test.each(['21', '26', '27'])(
    'a heartbeat with error %s is repeated before the tunnel is given up',
    async (state) => {
      const { gateway, clock, changes } = await connect({ passingStates: [state, state, state] });
      await advanceUntil(clock, () => gateway.got('0207').length > 4);
      expect(changes).toEqual(['connected']);
    },
  );

  test("after a gap in the network, the gateway's only tunnel is given back and asked for again", async () => {
    const { gateway, clock, changes, reconnected } = await connect({ hasOneTunnel: true });
    gateway.isSilent = true;
    await advanceUntil(clock, () => clock.steady() > 60_000, 500);
    expect(changes[1]).toBe('the gateway stopped answering');
    gateway.isSilent = false;
    await reconnected();
    expect(gateway.channel).toBe(2);
  });

  test('after every reboot of the gateway it connects again, from a new socket', async () => {
    const { gateway, clock, changes, heard } = await connect();
    for (let reboot = 1; reboot <= 3; reboot++) {
      Object.assign(gateway, { isSilent: true, channel: 0 });
      const before = changes.length;
      await advanceUntil(clock, () => changes.length >= before + 3, 500);
      expect(changes.slice(before, before + 2)).toEqual([
        'the gateway stopped answering',
        'the gateway does not answer',
      ]);
      gateway.isSilent = false;
      await advanceUntil(clock, () => changes.at(-1) === 'connected');
      gateway.request(indication(reboot));
      await expect.poll(() => heard).toHaveLength(reboot);
    }
    expect(new Set(gateway.got('0205').map(({ port }) => port)).size).toBeGreaterThan(3);
  });

  test("a tunnel that the gateway has forgotten is not given back: it may be another client's", async () => {
    const { gateway, changes, reconnected } = await connect();
    gateway.channel = 0;
    await reconnected();
    expect(changes[1]).toBe('the gateway has forgotten the tunnel');
    expect(gateway.got('0209')).toEqual([]);
  });

  test('a gateway that closes the tunnel is answered and dialled again', async () => {
    const { gateway, changes, reconnected } = await connect();
    gateway.send(frame('0209', '0100 0801 00000000 0000'));
    await reconnected();
    expect(changes[1]).toBe('the gateway closed the tunnel');
    expect(gateway.got('020a')).toMatchObject([{ body: '0100' }]);
  });

  test('a gateway whose line is dead counts as down until the line is back', async () => {
    const { gateway, clock, changes, reconnected } = await connect({ state: '27' });
    await advanceUntil(clock, () => changes.length >= 4);
    expect(new Set(changes.slice(1))).toEqual(new Set(['the gateway has no connection to the KNX line']));
    gateway.state = '00';
    await reconnected();
  });

  test('a refusal without an endpoint says "no free tunnel", and is retried', async () => {
    const { gateway, bus, reconnected } = await dial({ refusal: Buffer.from('0610020600080024', 'hex') });
    await expect.poll(() => bus.status().problem).toBe('the gateway has no free tunnel');
    gateway.refusal = undefined;
    await reconnected();
  });

  test('a gateway that needs KNX Secure is named as such', async () => {
    const { changes } = await dial({ refusal: frame('0206', '0022'), description: description('Secure', '03010401') });
    await expect.poll(() => changes[0]).toMatch(/needs KNX IP Secure/);
  });

  test('no datagram upsets it', async () => {
    const { gateway, heard, settle } = await connect();
    const services = fc.constantFrom('0206', '0208', '0209', '020a', '0420', '0421', '0530');
    // Frames for another channel, and frames for ours that carry nonsense.
    for (const [service, bytes] of fc.sample(fc.tuple(services, fc.uint8Array({ min: 2 })), {
      seed: 1,
      numRuns: 200,
    })) {
      gateway.send(bytes);
      gateway.send(frame(service, Buffer.from(bytes).toString('hex')));
      gateway.request(`29${Buffer.from(bytes).toString('hex')}`);
      await settle();
    }
    gateway.request(indication(7));
    await expect.poll(() => heard.at(-1)).toBe('write 1/2/3 07');
  });
});

describe('NAT', () => {
  test('a gateway that is no neighbour is asked to route back, and the endpoint it names is ignored', async () => {
    const { gateway, send, outcomes } = await connect();
    send('write 1/2/3 :01');
    await expect.poll(() => outcomes).toEqual(['sent']);
    expect(gateway.got('0205')[0].body).toBe('0801000000000000080100000000000004040200');
  });

  test.each(['?nat=true', '?nat=false'])(
    'with %s, a data port that differs from the control port is used',
    async (query) => {
      const gateway = await MockGateway.start();
      await gateway.separateDataPort();
      const { send, outcomes } = openBus(gateway.url + query, { clock: new VirtualClock(0), sendInterval: 0 });
      for (const text of numberedWrites(3)) send(text);
      await expect.poll(() => outcomes).toEqual(['sent', 'sent', 'sent']);
      await expect.poll(() => gateway.acknowledged).toEqual([0, 1, 2]);
    },
  );

  test('nat=false names our own endpoint', async () => {
    const [{ body, port }] = (await connect({}, '?nat=false')).gateway.got('0205');
    expect(body.slice(0, 16)).toBe(`08017f000001${byte(port >> 8)}${byte(port)}`);
  });

  test('an old gateway that cannot route back is reached all the same', async () => {
    const { send, outcomes, reconnected } = await dial({ ignoresRouteBack: true });
    await reconnected();
    send('write 1/2/3 :01');
    await expect.poll(() => outcomes).toEqual(['sent']);
  });
});

describe('the tunnel is given back', () => {
  test('on close, after what was queued, leaving no timer', async () => {
    const { gateway, bus, send, clock } = await connect();
    for (const text of numberedWrites(3)) send(text);
    await bus.close();
    expect([gateway.taken.length, gateway.channel, clock.pendingTimers]).toEqual([3, 0, 0]);
  });

  test('on a close while it is being granted', async () => {
    const { gateway, bus, changes } = await dial({ isSilent: true });
    await expect.poll(() => gateway.got('0205')).toHaveLength(1);
    const closed = bus.close();
    gateway.grant(gateway.got('0205')[0].port, true);
    await closed;
    expect(gateway.got('0209')[0].body).toMatch(/^01/);
    expect(changes).toEqual([]);
  });

  test('when the process crashes', async () => {
    const gateway = await MockGateway.start();
    const agent = startAgent(new Host(), gateway.url);
    await expect.poll(() => agent.connected).toHaveLength(1);
    agent.send('crash');
    expect(await agent.exited).toBe(1);
    await expect.poll(() => gateway.channel).toBe(0);
  });
});
