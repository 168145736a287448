import { once } from 'node:events';
import net from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { LIMITS } from '../../src/lib/base/limits';
import { get, openSocket, testHouse } from './support';

const objects = '<object id="Lamp" gad="1/0/1" init="off"/>';
const RUN = '<execute><action type="shell-cmd" cmd="true"/></execute>';

test('the XML protocol reads, writes and notifies over a WebSocket', async () => {
  const house = await testHouse({ objects });
  const { socket, messages } = await openSocket(house.url);
  socket.send('<admin><notification><register id="Lamp"/></notification></admin>');
  socket.send('<read><object id="Lamp"/></read>\x04<write><object id="Lamp" value="on"/></write>\x04');
  await expect.poll(() => messages.length).toBe(4);
  expect(messages[1]).toMatch(/^<read status=.success.>off<\/read>\n$/);
  expect(messages).toContain("<notify id='Lamp'>on</notify>\n");
  expect(house.writes).toEqual(['1/0/1 01']);
});

test('only the token earns trust: neither loopback nor the cookie does', async () => {
  const [open, locked] = [await testHouse({ objects }), await testHouse({ objects, token: 'sesame' })];
  const [Cookie = ''] = (await get(locked.url, '/?token=sesame')).headers['set-cookie'] ?? [];
  for (const { socket, messages } of [await openSocket(open.url), await openSocket(locked.url, { Cookie })]) {
    socket.send(RUN);
    await expect.poll(() => messages).toEqual([expect.stringMatching(/status=.error.*token/)]);
  }
  expect([...open.commands, ...locked.commands]).toEqual([]);
  const { socket } = await openSocket(locked.url, { Authorization: 'Bearer sesame', Host: 'proxy.example' });
  socket.send(RUN);
  await expect.poll(() => locked.commands).toHaveLength(1);
});

test('an oversized message and nonsense end only their own connection', async () => {
  const house = await testHouse({ objects });
  const large = await openSocket(house.url);
  large.socket.send(Buffer.alloc(LIMITS.messageBytes + 1));
  await expect.poll(() => house.log).toEqual([expect.stringContaining('larger than the limit of 16 MB')]);
  for (const nonsense of [
    'null',
    '{',
    '{"type":"watch","keys":[1]}',
    '{"type":"write","key":"object Lamp","value":{}}',
  ]) {
    const { socket } = await openSocket(`${house.url}/knx/live`);
    socket.send(nonsense);
    expect((await once(socket, 'close'))[0]).toBe(1008);
  }
  expect((await get(house.url, '/')).status).toBe(200);
});

test('a page and an event stream that stop reading are dropped, and another page misses nothing', async () => {
  const house = await testHouse();
  const [stuck, healthy] = [await openSocket(`${house.url}/knx/live`), await openSocket(`${house.url}/knx/live`)];
  for (const { socket, messages } of [stuck, healthy]) {
    socket.send(JSON.stringify({ type: 'watch', keys: ['raw 1/0/1'] }));
    await expect.poll(() => messages.join()).toContain('known');
  }
  stuck.socket.pause();
  const stream = net.connect(Number(new URL(house.url).port), '127.0.0.1').on('error', () => undefined);
  onTestFinished(() => void stream.destroy());
  stream.write('GET /cgi-bin/r?a=1/0/1 HTTP/1.1\r\nHost: localhost\r\nAccept: text/event-stream\r\n\r\n');
  await expect.poll(house.clients).toBe(3);

  let sent = 0;
  for (; house.clients() > 1 && sent < 200_000; await nextTurn()) {
    for (let burst = 0; burst < 100; burst++, sent++) house.hear('1/0/1', new Uint8Array(250));
  }
  expect(house.clients()).toBe(1);
  expect(house.log).toEqual([expect.stringContaining('more than the limit of 8 MB unread')]);
  await expect
    .poll(() => healthy.messages.reduce((count, text) => count + (JSON.parse(text).updates?.length ?? 0), 0))
    .toBe(sent);
});
