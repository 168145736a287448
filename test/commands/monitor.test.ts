import { expect, it } from 'vitest';
import { knx, type RunOptions, startDaemon, startKnx } from '../support/cli';
import { startMockKnxd } from '../support/mock-knxd';
import { scratchFolder } from '../support/scratch';
import { knxInTerminal } from '../support/terminal';

const OBJECTS = `<objects>
  <object id="Lamp" gad="1/0/1" flags="crwtu" init="off"/><object id="Outside" type="9.001" gad="3/1/0"/><object id="Away"/>
</objects>`;

async function startMonitor(args: string[], options?: RunOptions) {
  const monitor = startKnx(['monitor', ...args], options);
  await expect.poll(() => monitor.stderr).toContain('Listening');
  /** Without their times. */
  const lines = () =>
    monitor.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => line.split('\t').slice(1).join(' '));
  return { process: monitor, shows: (expected: string[]) => expect.poll(lines).toEqual(expected) };
}

it('filters and decodes telegrams, and follows a restart of the engine', async () => {
  const knxd = await startMockKnxd();
  const house = await startDaemon(OBJECTS, { services: `<knxconnection url="${knxd.url}"/>` });
  const monitor = await startMonitor(['Out.*', '9/1/*', '-p', String(house.port), '-s', '127.0.0.1']);
  await expect.poll(() => knxd.clients.size).toBe(1);
  knxd.send('write 1/0/1 :01', 'write 3/1/0 0c1a', 'write 9/1/7 0c1a', 'write 9/2/7 01', 'read 3/1/0');
  const seen = ['1.1.9 3/1/0 write Outside 21 °C', '1.1.9 9/1/7 write - 0x0c1a', '1.1.9 3/1/0 read Outside -'];
  await monitor.shows(seen);

  await house.process.stop();
  await house.start();
  await expect.poll(() => monitor.process.stderr).toMatch(/Lost the engine[^]*Listening again/);
  await house.knx(['write', 'Outside', '5']);
  await monitor.shows([...seen, '0.0.0 3/1/0 write Outside 5 °C']);
  expect(await monitor.process.stop('SIGINT')).toBe(0);
});

it('shows changes as JSON, and ends when its reader has gone', async () => {
  const house = await startDaemon(OBJECTS);
  const { process: monitor } = await startMonitor(['--changes', '--json', '-s', `127.0.0.1:${house.port}`]);
  await house.knx(['write', 'Away', 'on']);
  await expect.poll(() => monitor.stdout).toContain('\n');
  expect(JSON.parse(monitor.stdout)).toMatchObject({
    kind: 'change',
    id: 'Away',
    value: true,
    text: 'on',
    address: null,
  });
  monitor.child.stdout.destroy();
  await house.knx(['write', 'Away', 'off']);
  expect(await monitor.exited).toBe(0);
});

it('marks a change as unsent on a terminal while the bus is down, as the shell does', async (context) => {
  const house = await startDaemon(OBJECTS, { services: '<knxconnection url="local:{dir}/no-bus"/>' });
  const server = ['-s', `127.0.0.1:${house.port}`];
  const [monitor, shell] = [['monitor', '--changes'], ['shell']].map((words) =>
    knxInTerminal(context, [...words, ...server]),
  );
  await monitor.shows('Listening');
  await shell.shows('>');
  await shell.run('watch');
  await house.knx(['write', '--no-wait', 'Lamp', 'on']);
  await house.knx(['write', 'Away', 'on']);
  for (const terminal of [monitor, shell]) await terminal.shows(/Lamp[ =]+on \(unsent\)\n.*Away[ =]+on$/m);
});

it('works on a bare bus, and reads as --type only what has its size', async () => {
  const knxd = await startMockKnxd();
  const monitor = await startMonitor(['--bus', knxd.url, '--type', '9.001']);
  knxd.send('response 3/1/0 0c1a', 'write 3/1/1 0c1a0000', 'write 3/1/2 :01');
  await monitor.shows(['1.1.9 3/1/0 response - 21 °C', '1.1.9 3/1/1 write - 0x0c1a0000', '1.1.9 3/1/2 write - 0x01']);
});

it('takes names from an ETS export', async () => {
  const knxd = await startMockKnxd();
  const cwd = scratchFolder({ 'ets.csv': '"Group name";"Address";"DatapointType"\n"Outside";"3/1/0";"DPST-9-1"\n' });
  const monitor = await startMonitor(['--bus', knxd.url, '--project', 'ets.csv'], { cwd });
  knxd.send('write 3/1/0 0c1a');
  await monitor.shows(['1.1.9 3/1/0 write Outside 21 °C']);
});

it('only listens with --config: it runs no rule and answers no read request', async () => {
  const knxd = await startMockKnxd();
  const rules = `<rules><rule id="r"><condition type="object" id="Lamp" value="on" trigger="true"/>
    <actionlist><action type="set-value" id="Outside" value="1"/></actionlist></rule></rules>`;
  const cwd = scratchFolder({
    'h.xml': `<config><services><knxconnection url="${knxd.url}"/></services>${OBJECTS}${rules}</config>`,
  });
  const monitor = await startMonitor(['--config', 'h.xml'], { cwd });
  knxd.send('write 1/0/1 :01', 'read 1/0/1');
  await monitor.shows(['1.1.9 1/0/1 write Lamp on', '1.1.9 1/0/1 read Lamp -']);
  await monitor.process.stop();
  expect(knxd.heard).toEqual([]);
});

it('refuses a pattern that means nothing', async () => {
  expect((await knx(['monitor', 'Lamb', '--bus', 'virtual:'])).code).toBe(10);
  expect((await knx(['monitor', '1/9/*', '--bus', 'virtual:'])).code).toBe(2);
});
