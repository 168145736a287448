import { once } from 'node:events';
import net from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { startDaemon } from '../support/cli';
import { rawClient } from '../support/raw-client';
import { freePort } from '../support/scratch';

const MEGABYTE = 1024 * 1024;
const READ = '<read><object id="lamp"/></read>';
const OFF = "<read status='success'>off</read>";
const HOUSE = `<objects><object id="lamp" init="off"/><object id="note" type="28.001"/></objects>
  <rules><rule id="r"><condition type="timer"><at hour="1" min="0"/></condition><actionlist>${'<action type="send-read-request" id="lamp"/>'.repeat(3)}</actionlist></rule></rules>`;

async function smallDaemon() {
  const webPort = await freePort();
  const env = { NODE_OPTIONS: '--max-old-space-size=256' };
  const house = await startDaemon(HOUSE, { env, args: ['--web', `${webPort}`] });
  return { house, webPort, client: await rawClient(house.port) };
}

async function webSocket(port: number, path = '/') {
  const socket = new WebSocket(`ws://127.0.0.1:${port}${path}`).on('error', () => undefined);
  onTestFinished(() => socket.terminate());
  await once(socket, 'open');
  return socket;
}

test('a short request for a huge reply is refused by name', async () => {
  const { client } = await smallDaemon();
  expect(await client.ask(`<write><object id="note" value="${'é'.repeat(MEGABYTE)}"/></write>`)).toContain('success');
  const notes = '<object id="note"/>'.repeat(5000);
  for (const request of [
    `<read><objects>${notes}</objects></read>`,
    `<read details="true"><objects>${notes}</objects></read>`,
    `<read><config>${'<rules/>'.repeat(200_000)}</config></read>`,
    `<query name="read">${JSON.stringify({ ids: Array(5000).fill('note') })}</query>`,
  ])
    expect((await client.ask(request)).slice(0, 200)).toContain('The reply is larger than the limit of 16 MB');
  expect(await client.ask(`<query name="read">[${'{},'.repeat(5_000_000)}{}]</query>`)).toContain('limit of 250000');
  expect((await client.ask(`<read><status>${'<rules/>'.repeat(200_000)}</status></read>`)).length).toBeLessThan(1000);
  await client.ask(`<execute><action type="set-string" id="note" value="${'${note}'.repeat(400)}"/></execute>`);
  expect(await client.ask(READ)).toBe(OFF);
});

test.for(['XML', 'WebSocket', 'HTTP'] as const)('unfinished %s messages have a limit in all', async (kind) => {
  const { house, webPort, client } = await smallDaemon();
  const upgrade = `Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${'A'.repeat(22)}==`;
  const frameOf16Megabytes = '\x81\xff\0\0\0\0\x01\0\0\0\0\0\0\0';
  const [opening, size] = {
    XML: ['', 15 * MEGABYTE] as const,
    WebSocket: [`GET / HTTP/1.1\r\nHost: localhost\r\n${upgrade}\r\n\r\n${frameOf16Megabytes}`, 15 * MEGABYTE] as const,
    HTTP: [`POST /sign-in HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${MEGABYTE}\r\n\r\n`, MEGABYTE - 1] as const,
  }[kind];
  const filler = Buffer.alloc(size, 'x');
  let open = 0;
  for (let sent = 0; sent < 120 * MEGABYTE; sent += size, open++) {
    const socket = net.connect(kind === 'XML' ? house.port : webPort, '127.0.0.1').on('error', () => undefined);
    onTestFinished(() => void socket.destroy());
    socket.resume().on('close', () => open--);
    socket.write(opening, 'latin1');
    socket.write(filler);
  }
  await expect.poll(() => open * size).toBeLessThanOrEqual(80 * MEGABYTE);
  expect(house.process.stderr).toContain('unfinished messages of all clients have reached their limit of 80 MB');
  expect(await client.ask(READ)).toBe(OFF);
});

test('replies that nobody reads have a limit in all', async () => {
  const { house, client } = await smallDaemon();
  await client.ask(`<write><object id="note" value="${'x'.repeat(MEGABYTE)}"/></write>`);
  for (let count = 0; count < 40; count++) {
    const socket = net.connect(house.port, '127.0.0.1').on('error', () => undefined);
    onTestFinished(() => void socket.destroy());
    socket.write(`<read><objects>${'<object id="note"/>'.repeat(7)}</objects></read>\x04`);
  }
  await expect.poll(() => house.process.stderr).toContain('unread replies of all clients have reached their limit');
  expect(await client.ask(READ)).toBe(OFF);
});

test('millions of tiny requests or values in one WebSocket message harm nobody', async () => {
  const { house, webPort, client } = await smallDaemon();
  const blocker = '<execute><action type="set-value" id="lamp" value="on" delay="1h"/></execute>\x04';
  (await webSocket(webPort)).send(blocker + 'ab\x04'.repeat(5_000_000));
  await expect.poll(() => house.process.stderr).toContain('have reached their limit');
  const page = await webSocket(webPort, '/knx/live');
  page.send(`[${'{},'.repeat(5_000_000)}{}]`);
  expect((await once(page, 'close'))[0]).toBe(1008);
  expect(await client.ask(READ)).toBe(OFF);
});

test('large requests cannot pile up while they wait', async () => {
  const { house, client } = await smallDaemon();
  const request = `<execute><action type="set-value" id="lamp" value="on" delay="1h"/></execute>`;
  const padded = `${request}${'<a/>'.repeat(60_000)}`;
  expect(await (await rawClient(house.port)).ask(padded)).toContain('ongoing');
  expect(await (await rawClient(house.port)).ask(padded)).toContain('limit of 32 MB');
  expect(await client.ask(READ)).toBe(OFF);
});

test('as in linknx, a second root is checked and then ignored', async () => {
  const { client } = await smallDaemon();
  const write = '<write><object id="lamp" value="on"/></write>';
  expect(await client.ask(`${READ}\n${write} and more`)).toBe(OFF);
  expect(await client.ask(`${write}<read>`)).toMatch(/^<error>.*never closed/);
  expect([await client.ask(READ), client.messages]).toEqual([OFF, []]);
});

test('too many actions, variables or new objects are refused by name', async () => {
  const { client } = await smallDaemon();
  const toggles = '<action type="toggle-value" id="lamp"/>'.repeat(26_000);
  const setNote = (value: string) => `<execute><action type="set-string" id="note" value="${value}"/></execute>`;
  const query = `<query name="execute"><![CDATA[${JSON.stringify({ actions: '<a/>'.repeat(1_900_000) })}]]></query>`;
  const lists = `<execute>${'<rule-actions id="r" list="true"/>'.repeat(10_000)}</execute>`;
  for (const request of [`<execute>${toggles}</execute>`, setNote('${lamp}'.repeat(2_000_000)), query, lists])
    expect(await client.ask(request)).toContain('limit of 25000');
  const objects = Array.from({ length: 100_000 }, (_, index) => `<object id="n${index}"/>`).join('');
  expect(await client.ask(`<write><config><objects>${objects}</objects></config></write>`)).toContain(
    'limit of 100000',
  );
  await client.ask(setNote('x'.repeat(15_000_000)));
  expect(await client.ask(READ)).toBe(OFF);
});

test('a pending action does not keep the padding of its request', async () => {
  const { house, client } = await smallDaemon();
  const action = '<action type="set-value" id="note" value="more than a few letters" delay="1h"/>';
  const request = `<execute details="true" timeout="1ms">${action}<!--${'€'.repeat(5_000_000)}--></execute>`;
  for (let count = 0; count < 30; count++)
    expect([await client.ask(request), await client.next()].join()).toContain('timeout');
  expect([await client.ask(READ), house.process.child.exitCode]).toEqual([OFF, null]);
});
