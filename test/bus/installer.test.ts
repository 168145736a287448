// The built commands on a bus, with no daemon and no configuration.
import { describe, expect, test } from 'vitest';
import { KNX, knx, startDaemon, startKnx } from '../support/cli';
import { type Host, needNamespaces, startKnxNetwork, startMockKnxd } from '../support/knxd';
import { scratchFolder } from '../support/scratch';
import { suspend } from '../support/suspend';
import { until } from '../support/until';
import { byte, MockGateway } from './mock-gateway';

const csvOf = (rows: string[][]) =>
  rows.map(([name, address, type]) => `"${name}";"${address}";"";"";"";"${type}";"Auto"\r\n`).join('');
const HOUSE = csvOf([
  ['Lamp', '1/2/3', 'DPST-1-1'],
  ['Outside', '3/1/0', 'DPST-9-1'],
]);

function start(host: Host, args: string[], cwd: string) {
  const child = host.spawn(process.execPath, [KNX, ...args], { cwd });
  const running = { child, stdout: '', stderr: '' };
  child.stdout?.setEncoding('utf8').on('data', (text) => (running.stdout += text));
  child.stderr?.setEncoding('utf8').on('data', (text) => (running.stderr += text));
  return running;
}

describe.for(['tunnel://192.0.2.1', 'routing://'])('through knxd on %s', (url) => {
  test('write, read and monitor take a type or a project', async (context) => {
    needNamespaces(context);
    const { knxd, client } = await startKnxNetwork();
    const onBus = await knxd.listen();
    const cwd = scratchFolder({ 'house.csv': HOUSE });
    const run = (...args: string[]) => client.run(process.execPath, [KNX, ...args, '--bus', url], { cwd });
    const monitor = start(client, ['monitor', '--bus', url, '--project', 'house.csv', '--json'], cwd);
    await until('the monitor', () => monitor.stderr.includes('Listening'));

    expect(await run('write', '3/1/0', '21', '--type', '9.001')).toEqual({ code: 0, stdout: '', stderr: '' });
    expect(await run('write', 'Lamp', 'off', '--project', 'house.csv')).toEqual({ code: 0, stdout: '', stderr: '' });
    await expect.poll(() => onBus).toEqual(['write 3/1/0 0c1a', 'write 1/2/3 :00']);
    await expect.poll(() => monitor.stdout).toMatch(/"Outside".*21.*\n.*"Lamp"/);

    for (const args of [
      ['1/2/3', '--type', '1.001'],
      ['Lamp', '--project', 'house.csv'],
    ]) {
      onBus.length = 0;
      const reading = run('read', '--value-only', ...args);
      await until('the request', () => onBus.includes('read 1/2/3'));
      await knxd.send('response 1/2/3 :01');
      expect(await reading).toEqual({ code: 0, stdout: 'on\n', stderr: '' });
    }
  });
});

test('an imported house runs on a tunnel, and reads its i objects again when the gateway has restarted', async (context) => {
  needNamespaces(context);
  const { knxd, client } = await startKnxNetwork();
  const config = '<config><objects><object id="Lamp" gad="1/2/3" flags="cwtui"/></objects></config>';
  const cwd = scratchFolder({ 'house.csv': HOUSE, 'linknx.xml': config });
  expect((await knx(['conf', 'import', 'house.csv', '--merge', 'linknx.xml', '-o', 'linknx.xml'], { cwd })).code).toBe(
    0,
  );
  const before = await knxd.listen();
  const daemon = start(client, ['daemon', '--config', 'linknx.xml', '--bus', 'tunnel://192.0.2.1'], cwd);
  await until('the first read', () => before.includes('read 1/2/3'));
  // Held, so that it cannot be back before knxtool listens.
  await suspend(daemon.child);
  await knxd.kill();
  await knxd.start();
  const after = await knxd.listen();
  daemon.child.kill('SIGCONT');
  await until('the second read', () => after.length > 0);
  expect(after).toEqual(['read 1/2/3']);
});

test.for(['SIGINT', 'SIGTERM', 'SIGHUP'] as const)('monitor gives its tunnel back on %s', async (signal) => {
  const gateway = await MockGateway.start();
  const monitor = startKnx(['monitor', '--bus', gateway.url]);
  await until('the monitor', () => monitor.stderr.includes('Listening'));
  expect(gateway.channel).toBe(1);
  await monitor.stop(signal);
  await expect.poll(() => gateway.channel).toBe(0);
});

test('telegrams under KNX Data Secure are named in the log, once', async () => {
  const gateway = await MockGateway.start();
  const monitor = startKnx(['monitor', '--bus', gateway.url]);
  await until('the monitor', () => monitor.stderr.includes('Listening'));
  for (let count = 0; count < 3; count++) gateway.request(`2900 3ce0 1109 0a03 0e 03f1 10 ${'00'.repeat(12)}`);
  gateway.request('2900 bce0 1109 0a04 01 0081');
  await expect.poll(() => monitor.stdout).toContain('1/2/4');
  await expect.poll(() => monitor.stderr.match(/1\/2\/3: it uses KNX Data Secure/g)).toHaveLength(1);
});

test('status shows the link that took over', async () => {
  const [first, second] = [await startMockKnxd(), await MockGateway.start()];
  const house = await startDaemon('', { args: ['--bus', `${first.url} ${second.url}`] });
  const status = async () => (await house.knx(['status'])).stdout;
  await until('the first link', () => first.clients.size > 0);
  expect(await status()).toContain(first.url);
  await first.stop();
  await until('the second link', () => second.channel > 0);
  expect(await status()).toContain(second.url);
});

describe('200 unknown objects read at once all get their values', () => {
  const numbers = Array.from({ length: 200 }, (_, index) => index + 1);
  const project = csvOf(numbers.map((number) => [`N${number}`, `1/0/${number}`, 'DPST-5-10']));

  async function readAll(url: string, answer: () => void) {
    const devices = setInterval(answer, 15);
    const args = ['read', '.*', '--bus', url, '--project', 'house.csv', '--value-only'];
    const { code, stdout } = await knx(args, { cwd: scratchFolder({ 'house.csv': project }) });
    clearInterval(devices);
    return {
      code,
      values: stdout
        .trim()
        .split('\n')
        .map(Number)
        .sort((a, b) => a - b),
    };
  }

  test('through a paced tunnel', async () => {
    const gateway = await MockGateway.start();
    const result = await readAll(gateway.url, () => {
      for (const cemi of gateway.taken.splice(0))
        gateway.request(`2900 bce0 1109 ${cemi.slice(12, 16)} 02 0040 ${cemi.slice(14, 16)}`);
    });
    expect(result).toEqual({ code: 0, values: numbers });
  });

  test('through a knxd that queues them itself', async () => {
    const knxd = await startMockKnxd();
    const result = await readAll(knxd.url, () => {
      const address = knxd.heard.shift()?.split(' ')[1];
      if (address) knxd.send(`response ${address} ${byte(Number(address.split('/')[2]))}`);
    });
    expect(result).toEqual({ code: 0, values: numbers });
  });
});
