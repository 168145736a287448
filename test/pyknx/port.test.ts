import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { LIMITS } from '../../src/lib/base/limits';
import { CallServer } from '../../src/lib/pyknx/call-server';
import { createContext } from '../../src/lib/automation/context';
import { Dispatcher } from '../../src/lib/automation/dispatcher';
import { SystemClock } from '../../src/lib/time/system-clock';
import { formatAnswer, formatCall, parseAnswer, parseCall } from '../../src/lib/pyknx/message';
import { recordingLogger } from '../support/log';
import { connect, send, startAlone } from '../automation/rig';

async function startServer(answer = async (call) => ({ result: call.name })) {
  const { logger, lines } = recordingLogger();
  const calls = [];
  const server = new CallServer((call) => (calls.push(call), answer(call)), logger);
  onTestFinished(() => server.close());
  const { host, port } = await server.listen({ host: 'localhost', port: 0 });
  return { host, port, calls, lines };
}

test('it listens on loopback, and reads a message in pieces and in Latin-1', async () => {
  const { host, port, calls } = await startServer();
  expect(host).toBe('127.0.0.1');
  const socket = await connect(port);
  for (const byte of Buffer.from('f| a = ü |bare$\n')) await new Promise((done) => socket.write(Buffer.of(byte), done));
  await send(port, Buffer.from('g|objectId=K\xfcche$', 'latin1'));
  await expect.poll(() => calls.length).toBe(2);
  expect(calls).toContainEqual({ name: 'f', args: { a: 'ü', bare: '' } });
  expect(calls).toContainEqual({ name: 'g', args: { objectId: 'Küche' } });
});

test.each([
  'POST / HTTP/1.1\r\nHost: localhost\r\n\r\n|a=1$',
  'GET /|objectId=Door$ HTTP/1.1\r\n\r\n',
  `GET /${'x'.repeat(5000)}$ HTTP/1.1\r\n\r\n`,
  '\x16\x03\x01$',
])('it hangs up on a browser (%#)', async (request) => {
  const { port, calls, lines } = await startServer();
  expect([await send(port, request), await send(port, request)]).toEqual(['', '']);
  expect(calls).toEqual([]);
  expect(lines).toEqual([expect.stringContaining('HTTP')]);
});

test('a silent, an unfinished and an oversized caller stall nobody', async () => {
  const { port, calls, lines } = await startServer();
  const silent = await connect(port);
  await send(port, 'unfinished');
  await send(port, Buffer.alloc(LIMITS.messageBytes + 1, 'x'));
  expect(await send(port, 'next$')).toBe('next$');
  silent.write('late$');
  await expect.poll(() => calls.map(({ name }) => name)).toEqual(['next', 'late']);
  expect(lines).toEqual([expect.stringContaining('does not end with $'), expect.stringContaining('limit of 16 MB')]);
});

test('more events than it may hold connections wait behind a slow callback, in order', async () => {
  const { port, calls, lines } = await startServer(() => new Promise(() => undefined));
  const count = LIMITS.clients + 200;
  for (let index = 0; index < count; index++) (await connect(port)).end(`f|objectId=${index}$`);
  await expect.poll(() => calls.length).toBe(count);
  expect(calls.map(({ args }) => Number(args.objectId))).toEqual([...Array(count).keys()]);
  expect(lines).toEqual([]);
});

test('the queue is bounded, and says once that it drops', async () => {
  const { logger, lines } = recordingLogger();
  const runner = { run: async () => ({}), getPast: async () => undefined, blockedFor: 0 };
  const dispatcher = new Dispatcher({ logger, clock: new SystemClock(), runner: () => runner });
  const outcomes = await Promise.all(
    Array.from({ length: LIMITS.waitingCalls + 3 }, () => dispatcher.submit({ name: 'f', args: {} })),
  );
  await dispatcher.close();
  expect(outcomes.filter(({ failure }) => failure)).toHaveLength(3);
  expect(lines).toEqual([expect.stringContaining('f was dropped'), expect.stringContaining('2 more')]);
});

const pieces = fc.oneof(
  fc.constantFrom(
    '|',
    '=',
    '$',
    ' ',
    'ping',
    'objectId',
    'value',
    'Level',
    '__proto__',
    'constructor',
    'object',
    '\x15',
  ),
  fc.string({ unit: 'binary', maxLength: 5 }),
);
const messages = fc.array(pieces, { maxLength: 12 }).map((parts) => parts.join(''));

test('any message gives a call with a sound context, and any result comes back as it was', () => {
  const linknx = { getObject: (id) => ({ id }) };
  fc.assert(
    fc.property(messages, (text) => {
      const { args } = parseCall(text);
      const context = createContext({ name: 'pyknx', address: undefined, linknx }, args);
      expect(context.linknx).toBe(linknx);
      expect(context.object?.id).toBe(args.objectId);
      expect(Object.getPrototypeOf(context)).toBe(Object.prototype);
      expect(parseAnswer(formatAnswer({ result: text }))).toEqual({ result: text });
      const plain = text.replace(/[|$]/g, '').trim();
      expect(parseCall(formatCall('f', [`a=${plain}`]).slice(0, -1))).toEqual({ name: 'f', args: { a: plain } });
    }),
    { seed: 9, numRuns: 2000 },
  );
});

// In quadratic time, any of these would outlast the test's limit many times over.
test.each(['|', '=', ' ', '|a=', '| ='])('a call with a million %j is read', (piece) => {
  expect(parseCall(`f|${piece.repeat(1_000_000)}x|last=1`)).toMatchObject({ name: 'f', args: { last: '1' } });
});

test('a call may have 1,000 arguments, and a flood of them is refused by name', async () => {
  const { port, lines } = await startServer();
  expect(await send(port, `f${'|'.repeat(15_000_000)}$`)).toBe('');
  expect(await send(port, `f${'|a'.repeat(1001)}$`)).toBe('');
  expect(await send(port, `f${'|a'.repeat(1000)}$`)).toBe('f$');
  expect(lines).toEqual([expect.stringContaining('more arguments than the limit of 1000')]);
});

test('the communicator outlives any bytes on its port', async () => {
  const communicator = await startAlone('export const ping = (context) => `pong${context.object?.value ?? ""}`;');
  const bytes = fc.oneof(
    fc.uint8Array({ maxLength: 40 }),
    messages.map((text) => `${text}$`),
    messages.map((text) => `ping|objectId=Level|value=${text}$`),
  );
  for (const message of fc.sample(bytes, { seed: 9, numRuns: 400 })) await send(communicator.port, message);
  expect(await communicator.send('ping$')).toBe('pong$');
  expect(await communicator.stop()).toBe(0);
  expect(communicator.stderr).not.toMatch(/afresh|bundle\.js/);
});
