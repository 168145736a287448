// Measures Lua against lua5.1, and one-connection-a-message TCP against a bare socket.
// Usage: npm run bench -- services
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { silentLogger } from '../../src/lib/log/logger';
import { SystemClock } from '../../src/lib/time/system-clock';
import { IoPorts } from '../../src/lib/ioports/io-ports';
import { loadLua } from '../../src/lib/lua/lua';
import { size } from './support/size.mjs';

const parts = { clock: new SystemClock(), logger: silentLogger };
const host = { read: (_id, then) => then('21.5'), write() {}, sendToPort() {}, isExceptionDay: () => false };
const megabytes = () => process.memoryUsage.rss() / 2 ** 20;

async function milliseconds(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function measureLua() {
  const before = megabytes();
  let lua;
  const run = (source) => new Promise((resolve) => lua.createScript(source, 'bench').run(host, resolve));
  const load = await milliseconds(async () => {
    lua = await loadLua(parts);
    await run('return true');
  });
  console.log(`Lua: loading and the first run ${load.toFixed(0)} ms, +${(megabytes() - before).toFixed(0)} MB`);
  const held = lua.memoryInUse;
  const opening = await milliseconds(() => Promise.all(Array.from({ length: 100 }, () => run('return true'))));
  console.log(
    `a further script: ${(opening / 100).toFixed(2)} ms, ${((lua.memoryInUse - held) / 102_400).toFixed(0)} KB`,
  );

  const condition = lua.createScript('return tonumber(obj("a")) > tonumber(obj("b"))', 'bench');
  const runs = await milliseconds(() => {
    for (let count = 0; count < size(100_000, 10); count++) condition.run(host, () => undefined);
  });
  console.log(`a condition that reads two objects: ${(runs / 100).toFixed(1)} us`);

  const work = `local function f(n) return n < 2 and n or f(n - 1) + f(n - 2) end f(${size(31, 10)})`;
  const [ours, theirs] = [
    await milliseconds(() => run(work)),
    await milliseconds(() => execFileSync('lua5.1', ['-e', work])),
  ];
  console.log(`computing: ${(ours / theirs).toFixed(1)} times the time of lua5.1`);

  const delays = monitorEventLoopDelay({ resolution: 1 });
  delays.enable();
  await run(size('while true do pcall(function() while true do end end) end', 'for i = 1, 1e6 do end'));
  console.log(`the house beside an endless script: median delay ${(delays.percentile(50) / 1e6).toFixed(1)} ms`);
  lua.close();
}

async function measureTcp() {
  const server = net.createServer((socket) => socket.on('data', () => server.emit('message')));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const ports = new IoPorts(parts, { data() {}, connected() {} });
  ports.apply(new Map([['p', { type: 'tcp', id: 'p', host: 'localhost', port, permanent: false }]]));
  const data = Buffer.from('onLight|objectId=Hall$');
  const senders = [() => ports.send('p', data), () => net.connect(port, '127.0.0.1').end(data).resume()];
  const times = [[], []];
  for (let count = 0; count < size(4000, 10); count++) {
    times[count % 2].push(await milliseconds(() => Promise.all([once(server, 'message'), senders[count % 2]()])));
  }
  const [ours, bare] = times.map((each) => each.sort((a, b) => a - b)[each.length >> 1]);
  console.log(`a TCP message: median ${(ours * 1000).toFixed(0)} us, ${(ours / bare).toFixed(2)} times a bare socket`);
  await ports.close();
  server.close();
}

void measureLua().then(measureTcp);
