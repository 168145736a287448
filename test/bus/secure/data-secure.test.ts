import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MockKnxd } from '../../support/mock-knxd';
import { scratchFolder } from '../../support/scratch';
import { indication, MockGateway } from '../mock-gateway';
import { type Element, GROUP_KEY, GROUP_KEYS, HOUSE, LINKED, SECRETS, tunnel } from './keyrings';
import { hex, readSecured, securedIndication } from './reference';
import { openSecureBus, type SecureOptions, startGateway } from './rig';

/** From 1.1.9, whose last number in the keyring is 100, to 1/2/3. */
const fromDevice = (sequence: number, plain: string, control?: string) =>
  securedIndication(GROUP_KEY, '1109 0a03', sequence, plain, control);

async function connect(options: SecureOptions = {}, query = '') {
  const gateway = await startGateway();
  const client = await openSecureBus(gateway.url + query, options);
  await client.connected();
  /** Resolves once all of them were handled. */
  const hear = async (...messages: string[]): Promise<string[]> => {
    for (const cemi of [...messages, '2900 bce0 1109 0001 01 0000']) gateway.client.request(cemi);
    await expect.poll(() => client.heard.at(-1)).toBe('read 0/0/1');
    return client.heard.splice(0).slice(0, -1);
  };
  return { gateway, hear, ...client };
}

test("telegrams leave encrypted and in order, from the tunnel's own address", async () => {
  const { gateway, send, outcomes, warnings } = await connect();
  ['write 1/2/3 :01', 'write 1/2/4 :01', 'read 1/2/3', 'response 1/2/3 0c33'].forEach((text) =>
    send(text, { source: 0x1234 }),
  );
  await expect.poll(() => outcomes).toEqual(['sent', 'sent', 'sent', 'sent']);
  const [first, plain, second, third] = gateway.taken.map((cemi) => readSecured(GROUP_KEY, cemi));
  expect([first?.plain, plain, second?.plain, third?.plain]).toEqual(['0081', undefined, '0000', '00400c33']);
  expect(first?.addresses).toBe('11030a03');
  expect(first!.sequence < second!.sequence && second!.sequence < third!.sequence).toBe(true);
  expect(gateway.taken.map((cemi) => cemi.slice(4, 6))).toEqual(['bc', 'bc', 'bc', '3c']);
  expect(warnings()).toEqual([]);
});

test('only what is signed and new is heard, and the rest is counted', async () => {
  const { hear, dropped, warnings } = await connect();
  const heard = await hear(
    fromDevice(99, '0080 01'),
    fromDevice(101, '0080 02'),
    fromDevice(2 ** 47, '0080 03').replace('1109', '1108'),
    securedIndication(hex('00'.repeat(16)), '1109 0a03', 2 ** 47, '0080 04'),
    indication(5),
    fromDevice(102, '0080 06'),
    fromDevice(101, '0080 02'),
  );
  expect(heard).toEqual(['write 1/2/3 02', 'write 1/2/3 06']);
  expect(dropped()).toEqual({ replayed: 2, wrongMac: 2, plain: 1, noKey: 0 });
  expect(warnings()).toEqual(
    [/replay/, /another key/, /plain telegram from 1.1.9 to 1\/2\/3/].map((text) => expect.stringMatching(text)),
  );
  expect(warnings().join()).not.toMatch(SECRETS);
});

test('a repeat on the line is dropped without a warning', async () => {
  const { hear, dropped, warnings } = await connect();
  expect(await hear(fromDevice(101, '0081'), fromDevice(101, '0081', '1c'), fromDevice(101, '0081'))).toHaveLength(1);
  expect([dropped()?.replayed, warnings()]).toEqual([1, []]);
});

test('a recording is refused after a restart too, also one of our own telegrams', async () => {
  const before = await connect();
  before.send('write 1/2/3 :01');
  await before.hear(fromDevice(200, '0081'));
  await expect.poll(() => before.outcomes).toEqual(['sent']);
  const { hear } = await connect({ state: before.state });
  const own = `29${before.gateway.taken[0].slice(2)}`;
  expect(await hear(fromDevice(200, '0081'), own, fromDevice(201, '0080'))).toEqual(['write 1/2/3 :00']);
});

test('two programs on one address count up together', async () => {
  const first = await connect();
  const second = await connect({ state: first.state });
  const numbers: number[] = [];
  for (const { send, outcomes, gateway } of [first, first, second, first, second, second, first]) {
    send('write 1/2/3 :01');
    await expect.poll(() => outcomes.pop()).toBe('sent');
    numbers.push(readSecured(GROUP_KEY, gateway.taken.at(-1)!)!.sequence);
  }
  expect(numbers).toEqual([...new Set(numbers)].sort((a, b) => a - b));
});

test('a damaged file of marks shuts no sender out', async () => {
  const { state, bus } = await connect();
  await bus.close();
  const [name] = fs.readdirSync(path.join(state, 'secure')).filter((each) => each.startsWith('senders'));
  fs.writeFileSync(path.join(state, 'secure', name), Buffer.alloc(100_001, 0xff));
  expect(await (await connect({ state })).hear(fromDevice(101, '0081'))).toEqual(['write 1/2/3 :01']);
});

test('no mangled telegram is heard', async () => {
  const { hear } = await connect();
  const good = hex(fromDevice(101, '0080 0c33'));
  const changes = fc.tuple(fc.integer({ min: 8, max: good.length - 1 }), fc.integer({ min: 1, max: 255 }));
  const mangled = fc.sample(changes, { seed: 1, numRuns: 1000 }).map(([at, mask]) => {
    return Buffer.from(good.map((byte, index) => (index === at ? byte ^ mask : byte))).toString('hex');
  });
  expect(await hear(...mangled, fromDevice(50_000, ''), fromDevice(50_001, '00'))).toEqual([]);
});

test('after a reconnect on another tunnel, telegrams are signed for that, and the missing link is named', async () => {
  const { gateway, send, outcomes, warnings, changes } = await connect();
  gateway.busy.add(3);
  gateway.dropClients();
  await expect.poll(() => changes.length).toBeGreaterThan(1);
  send('write 1/2/3 :01');
  await expect.poll(() => outcomes).toEqual(['sent']);
  expect(readSecured(GROUP_KEY, gateway.taken[0])?.addresses).toBe('11020a03');
  expect(warnings().at(-1)).toMatch(/ETS has not linked 1\/2\/3 to our address 1.1.2.*export the keyring again.*1.1.3/);
});

test('a plain tunnel over UDP carries it', async () => {
  const gateway = await MockGateway.start();
  const content: Element[] = [['Interface', { Type: 'Tunneling', IndividualAddress: '1.1.250' }, LINKED], GROUP_KEYS];
  const { send, outcomes, heard, warnings } = await openSecureBus(gateway.url, { content });
  send('write 1/2/3 :01');
  await expect.poll(() => outcomes).toEqual(['sent']);
  gateway.request(fromDevice(1, '0040'));
  await expect.poll(() => heard).toEqual(['response 1/2/3 :00']);
  expect([readSecured(GROUP_KEY, gateway.taken[0])?.addresses, warnings()]).toEqual(['11fa0a03', []]);
});

test('through knxd nothing is sent to a secured address', async () => {
  const knxd = new MockKnxd();
  await knxd.start();
  const { send, outcomes } = await openSecureBus(knxd.url);
  send('write 1/2/3 :01');
  send('write 1/2/4 :01');
  await expect.poll(() => outcomes).toEqual([expect.stringMatching(/Data Secure.*not through knxd/), 'sent']);
});

test.each<[string, SecureOptions, string[]]>([
  ['a telegram', {}, [securedIndication(GROUP_KEY, '1109 0a04', 1, '0081')]],
  ['the keyring', { content: [tunnel('1.1.2', 2, {}, ['Group', { Address: 0x0a04 }])] }, []],
  ['the configuration', { keyless: [0x0a04] }, []],
])('an address that %s shows to be secured cannot be written without its key', async (_, options, messages) => {
  const { gateway, hear, send, outcomes } = await connect(options);
  expect(await hear(...messages)).toEqual([]);
  send('write 1/2/4 :01');
  expect(outcomes).toEqual([
    expect.stringMatching(/to 1\/2\/4: .*the keyring has no key for it.*export the keyring again/),
  ]);
  // Only a guess from a telegram is given up when the address turns out to be plain.
  expect(await hear('2900 bce0 1109 0a04 01 0081')).toHaveLength(messages.length);
  send('write 1/2/4 :00');
  await expect.poll(() => outcomes).toHaveLength(2);
  expect(gateway.taken).toHaveLength(messages.length);
});

test('if the counter cannot be kept, secured telegrams are refused and all else works', async () => {
  const state = path.join(scratchFolder({ file: '' }), 'file');
  const { send, outcomes, hear, gateway } = await connect({ content: HOUSE, state });
  send('write 1/2/3 :01');
  send('write 1/2/4 :01');
  await expect.poll(() => outcomes).toEqual([expect.stringMatching(/cannot be kept in .*XDG_STATE_HOME/), 'sent']);
  expect([gateway.taken.length, await hear(fromDevice(101, '0081'))]).toEqual([1, ['write 1/2/3 :01']]);
});

test('a value that no longer fits a frame is refused', async () => {
  const { send, outcomes } = await connect();
  send(`write 1/2/3 ${'00'.repeat(241)}`);
  send(`write 1/2/3 ${'00'.repeat(240)}`);
  await expect.poll(() => outcomes).toEqual([expect.stringContaining('at most 240 bytes'), 'sent']);
});
