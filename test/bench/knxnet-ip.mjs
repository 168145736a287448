// Measures the tunnel against a real knxd, between two network namespaces. It takes about five minutes.
// Usage, from the project's folder: npm run bench -- knxnet-ip [--writes 1000] [--loss 0.05] [--seed 1]
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import esbuild from 'esbuild';
import { size } from './support/size.mjs';

const option = (value) => ({ type: 'string', default: value });
const { values } = parseArgs({
  options: { writes: option(size('1000', '3')), loss: option('0.05'), seed: option('1') },
});
const TUNNEL = 'tunnel://192.0.2.1';

/** Loads the tests' helpers. What they would stop after a test, `cleanUps` stops. */
function loadHelpers(cleanUps) {
  const modules = ['../support/knxd', '../support/until', '../bus/start-agent', '../bus/harness'];
  const stdin = {
    contents: modules.map((name) => `export * from '${name}';`).join(''),
    resolveDir: import.meta.dirname,
  };
  const options = { stdin, bundle: true, write: false, platform: 'node', packages: 'external' };
  const require = createRequire(import.meta.url);
  const load = (name) => (name === 'vitest' ? { onTestFinished: (step) => cleanUps.unshift(step) } : require(name));
  const module = {};
  new Function('module', 'require', esbuild.buildSync(options).outputFiles[0].text)(module, load);
  return module.exports;
}

const cleanUps = [];
const { numberedWrites, startAgent, startKnxNetwork, until } = loadHelpers(cleanUps);

/** From creating the bus to being connected, each time in a new process. */
async function connectTime({ client }, url) {
  const times = [];
  for (let round = 0; round < size(9, 1); round++) {
    const agent = startAgent(client, url);
    await until('a connection', () => agent.connected.length > 0);
    await agent.close();
    times.push(Number(agent.connected[0]));
  }
  return times.sort((a, b) => a - b)[times.length >> 1];
}

/** From the restart of knxd to the first telegram that gets through. */
async function recoveryTime({ knxd, client }, downFor, isSending) {
  const agent = startAgent(client, TUNNEL);
  await until('a connection', () => agent.connected.length > 0);
  await knxd.kill();
  await sleep(downFor);
  const restartedAt = performance.now();
  await knxd.start();
  const probe = 'write 1/2/3 :01';
  const heard = isSending ? await knxd.listen() : agent.heard;
  if (isSending) agent.send(probe);
  await until('traffic', async () => {
    if (!isSending) await knxd.send(probe).then(() => sleep(50));
    return heard.includes(probe);
  });
  const time = performance.now() - restartedAt;
  await agent.close();
  return time;
}

async function burst({ knxd, client }, loss) {
  const writes = numberedWrites(Number(values.writes));
  const onBus = await knxd.listen();
  const agent = startAgent(client, TUNNEL, { loss, seed: Number(values.seed) });
  const startedAt = performance.now();
  agent.send(...writes);
  await until('the burst', () => agent.sent.length + agent.failed.length === writes.length, 3_600_000);
  const seconds = (performance.now() - startedAt) / 1000;
  await agent.close();
  await knxd.send('read 1/1/1');
  await until('the listener to catch up', () => onBus.includes('read 1/1/1'));
  const arrived = onBus.filter((text) => text.startsWith('write'));
  return {
    arrived: new Set(arrived).size,
    'reported as failed': agent.failed.length,
    'lost unreported': writes.filter((text) => !arrived.includes(text) && !agent.failed.includes(text)).length,
    'out of order': arrived.filter((text, index) => text < arrived[index - 1]).length,
    twice: arrived.length - new Set(arrived).size,
    reconnects: agent.connected.length - 1,
    seconds: Math.round(seconds),
  };
}

try {
  const network = await startKnxNetwork();
  const [tunnel, tcp] = [await connectTime(network, TUNNEL), await connectTime(network, 'ip:192.0.2.1')];
  console.log(`Connected in ${tunnel.toFixed(0)} ms (median), ${(tunnel / tcp).toFixed(1)} times knxd's TCP port`);
  for (const isSending of [false, true]) {
    const times = [];
    for (const downFor of size([0, 7000, 15_000], [0])) times.push(await recoveryTime(network, downFor, isSending));
    const worst = (Math.max(...times) / 1000).toFixed(1);
    console.log(`Traffic ${worst} s after a restart at worst, when ${isSending ? 'sending' : 'only listening'}`);
  }
  const loss = Number(values.loss);
  console.table({ 'no loss': await burst(network, 0), [`${loss * 100}% loss each way`]: await burst(network, loss) });
} finally {
  for (const step of cleanUps) await step();
}
