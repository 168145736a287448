import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { knx, startDaemon, startKnx } from '../support/cli';
import { rawClient } from '../support/raw-client';
import { scratchFolder } from '../support/scratch';
import { objects, set, switches } from '../support/xml';

const HOUSE = objects(switches('lamp'), '<object id="note" type="28.001" init="-"/>');
const READ = '<read><object id="lamp"/></read>';
const WRITE = '<write><object id="lamp" value="on"/></write>';
const value = (text: string) => `<read status='success'>${text}</read>`;

test('replies keep their order behind a slow request, and reach a client that has closed its side', async () => {
  const { port } = await startDaemon(HOUSE);
  const client = await rawClient({ host: '127.0.0.1', port, allowHalfOpen: true });
  client.socket.end(`<execute>${set('lamp', 'on', 'delay="200ms"')}</execute>\x04${READ}\x04`);
  await client.closed;
  expect(client.messages).toEqual(["<execute status='ongoing'/>", "<execute status='success'/>", value('on')]);
});

test('a client that hangs up at once still has its requests carried out', async () => {
  const { port } = await startDaemon(HOUSE);
  const hasty = await rawClient(port);
  hasty.socket.write(`<execute>${set('note', 'x', 'delay="100ms"')}</execute>\x04${WRITE}\x04`, () =>
    hasty.socket.destroy(),
  );
  const client = await rawClient(port);
  await expect.poll(() => client.ask(READ)).toBe(value('on'));
});

test('a write with one bad value sets none', async () => {
  const client = await rawClient((await startDaemon(HOUSE)).port);
  expect(await client.ask('<write><object id="note" value="x"/><object id="lamp" value="maybe"/></write>')).toMatch(
    /^<write status='error'>lamp: /,
  );
  expect(await client.ask('<read><object id="note"/></read>')).toBe(value('-'));
});

test('the calendar counts from today, and leaves the sun out in the polar night', async () => {
  const house = await startDaemon(HOUSE, {
    services: '<location lat="69.65" lon="18.96"/>',
    env: { TZ: 'Europe/Oslo' },
  });
  const client = await rawClient(house.port);
  expect(await client.ask('<read><calendar year="2027" month="12" day="21"/></read>')).toContain(
    '<exception-day>false</exception-day>\n\t</calendar>',
  );
  expect(await client.ask('<read><calendar year="2027" month="3" day="21"/></read>')).toMatch(
    /<sunrise hour="5" .*<sunset hour="18" .*<noon hour="11"/s,
  );
  const year = Number(/year="(\d+)"/.exec(await client.ask('<read><calendar day="-800"/></read>'))?.[1]);
  expect(year).toBeLessThan(new Date().getFullYear() - 1);
});

test('a unix socket works, also after an engine was killed on it', async () => {
  const dir = scratchFolder();
  const socket = path.join(dir, 'xml.sock');
  fs.writeFileSync(
    path.join(dir, 'a.xml'),
    `<config><services><xmlserver type="unix" path="${socket}"/></services>${HOUSE}</config>`,
  );
  for (let round = 0; round < 2; round++) {
    const daemon = startKnx(['daemon', '-c', 'a.xml'], { cwd: dir });
    await expect.poll(() => daemon.stderr).toContain('is running');
    expect((await knx(['read', 'lamp', '-s', `unix:${socket}`])).stdout).toBe('lamp  off\n');
    await daemon.stop('SIGKILL');
  }
});

describe('safety', () => {
  test.each(['POST / HTTP/1.1\r\nHost: localhost\r\n\r\n', `GET /${'x'.repeat(5000)} HTTP/1.1\r\n\r\n`])(
    'a connection that opens like a browser is dropped before its body counts',
    async (head) => {
      const house = await startDaemon(HOUSE);
      const browser = await rawClient(house.port);
      browser.socket.write(head.slice(0, 2), () => browser.socket.write(`${head.slice(2)}\x04${WRITE}\x04`));
      await browser.closed;
      expect([browser.messages, await (await rawClient(house.port)).ask(READ)]).toEqual([[], value('off')]);
      await expect.poll(() => house.process.stderr).toContain('HTTP request');
    },
  );

  test('a message beyond 16 MB and nesting beyond 64 are refused by name', async () => {
    const { port } = await startDaemon(HOUSE);
    const [greedy, other] = [await rawClient(port), await rawClient(port)];
    greedy.socket.write(Buffer.alloc(17 * 1024 * 1024, 'x'));
    expect(await greedy.next()).toBe('<error>The message is larger than the limit of 16 MB</error>');
    await greedy.closed;
    expect(await other.ask(`<read>${'<a>'.repeat(100_000)}`)).toMatch(/^<error>.*64/);
    expect(await other.ask(READ)).toBe(value('off'));
  });

  test('no message within the limit exhausts a small heap', async () => {
    const house = await startDaemon(HOUSE, { env: { NODE_OPTIONS: '--max-old-space-size=200' } });
    const client = await rawClient(house.port);
    const flood = (piece: string) => piece.repeat(15_000_000 / piece.length);
    for (const piece of ['x', '<', '&amp;', '\n', 'x<!---->'])
      expect(await client.ask(`<read>${flood(piece)}<`)).toContain('error');
    expect(await client.ask(`<read>${flood('x')}</read>`)).toContain('is empty');
    expect(await client.ask(`<read>${flood('<a/>')}</read>`)).toContain('limit of 250000');
    expect(await client.ask(READ)).toBe(value('off'));
  });

  test('a configuration beyond 64 MB is refused by name', async () => {
    const file = path.join(scratchFolder({ 'a.xml': '<config/>' }), 'a.xml');
    fs.truncateSync(file, 65 * 1024 * 1024);
    expect(await knx(['daemon', '-c', file])).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('limit of 64 MB'),
    });
  });

  test.each([
    ['limit of 2000000', () => `<config>${'<a b="1"/>'.repeat(2_000_000)}</config>`],
    ['limit of 64', () => '<a>'.repeat(1_000_000)],
    ['limit of 1000', () => `<config ${Array.from({ length: 1_000_000 }, (_, n) => `a${n}=""`).join(' ')}/>`],
  ])('a configuration beyond the %s is refused within a small heap', async (limit, text) => {
    const file = path.join(scratchFolder({ 'a.xml': text() }), 'a.xml');
    const result = await knx(['daemon', '-c', file], { env: { NODE_OPTIONS: '--max-old-space-size=100' } });
    expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining(limit) });
  });

  test('client 1001 is refused by name, and gets in when another has left', async () => {
    const { port } = await startDaemon(HOUSE);
    const clients = [];
    for (let index = 0; index < 1000; index++) clients.push(await rawClient(port));
    expect(await clients[999].ask(READ)).toBe(value('off'));
    expect(await (await rawClient(port)).next()).toBe('<error>The limit of 1000 clients is reached</error>');
    clients[0].socket.destroy();
    await expect.poll(async () => (await rawClient(port)).ask(READ)).toBe(value('off'));
  });

  test.each([
    ['notifications', '<admin><notification><registerall/></notification></admin>\x04'],
    ['replies', '<read><object id="note"/></read>\x04'.repeat(300)],
  ])('a client that does not read its %s is dropped, and delays nobody', async (_, requests) => {
    const house = await startDaemon(HOUSE);
    const writer = await rawClient(house.port);
    const write = (round: number) =>
      writer.ask(`<write><object id="note" value="${round}${'x'.repeat(200_000)}"/></write>`);
    await write(0);
    const stuck = net.connect(house.port, '127.0.0.1').on('error', () => undefined);
    stuck.pause().write(requests);
    let round = 0;
    await expect
      .poll(async () => (await write(++round), house.process.stderr), { interval: 1 })
      .toContain('8 MB unsent is the limit');
    stuck.destroy();
  });
});

test('a timeout ends the actions of a linknx client, and not those of ours', async () => {
  const client = await rawClient((await startDaemon(HOUSE)).port);
  const pendingAfter = async (attributes: string) => {
    await client.ask(`<execute timeout="10ms" ${attributes}>${set('lamp', 'on', 'delay="1h"')}</execute>`);
    expect(await client.next()).toBe("<execute status='timeout'/>");
    return client.ask('<query name="pending"/>');
  };
  expect(await pendingAfter('')).not.toContain('set lamp');
  expect(await pendingAfter('details="true"')).toContain('set lamp');
});

test('an empty request is an error', async () => {
  const client = await rawClient((await startDaemon(HOUSE)).port);
  for (const kind of ['read', 'write', 'execute', 'admin'])
    expect(await client.ask(`<${kind}/>`)).toMatch(`<${kind} status='error'>`);
});
