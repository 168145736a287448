import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { busyDay, busyHouse } from '../recorder/busy-house';
import { knx, startDaemon, startKnx } from '../support/cli';
import { startMockKnxd } from '../support/mock-knxd';
import { rawClient } from '../support/raw-client';
import { freePort, scratchFolder } from '../support/scratch';
import { until } from '../support/until';

interface Line {
  time: string;
  kind: string;
  id: string;
  text: string;
  only?: string;
}

const linesOf = ({ stdout }: { stdout: string }) =>
  stdout.split('\n').flatMap((line) => (line ? (JSON.parse(line) as Line) : []));
/** Without their times. */
const rowsOf = ({ stdout }: { stdout: string }) =>
  stdout.split('\n').flatMap((line) => (line ? line.split('\t').slice(1).join(' ') : []));

async function recordingDaemon(delay = '1h') {
  const knxd = await startMockKnxd();
  const services = `<knxconnection url="${knxd.url}"/><recorder path="house.db" keep="90d"/>`;
  const house = await startDaemon(busyHouse(delay), { services });
  const connected = () => until('the daemon is on the bus', () => knxd.clients.size === 1);
  await connected();
  const count = (text: string) => knxd.heard.filter((heard) => heard === text).length;
  return {
    house,
    knxd,
    async sendAndAwait(text: string, reaction: string) {
      const before = count(reaction);
      knxd.send(text);
      await until(reaction, () => count(reaction) > before);
    },
    async restart(signal?: NodeJS.Signals) {
      await house.process.stop(signal);
      await until('the daemon has left', () => knxd.clients.size === 0);
      await house.start();
      await connected();
    },
  };
}

it('replays a busy day to the same changes, and one edited delay to exactly its differences', async () => {
  const { house, knxd, sendAndAwait } = await recordingDaemon('40ms');
  const client = await rawClient(house.port);
  for (const happening of busyDay(400)) {
    if ('telegram' in happening) knxd.send(happening.telegram);
    else if ('away' in happening) await client.ask(`<write><object id="Away" value="${happening.away}"/></write>`);
    else {
      await sendAndAwait('write 4/0/1 :01', 'write 1/0/2 :01');
      await sendAndAwait('write 4/0/1 :00', 'write 1/0/2 :00');
    }
  }
  await sendAndAwait('write 4/0/1 :01', 'write 1/0/2 :01');
  await house.process.stop();

  const recorded = linesOf(await house.knx(['monitor', '--record', 'house.db', '--changes', '--json']));
  const simulate = ['simulate', '--replay', 'house.db', '--json', '--config'];
  const replayed = linesOf(await house.knx([...simulate, 'linknx.xml'])).filter(({ kind }) => kind === 'change');
  // A real timer is a little late, so only the order within each object is certain.
  const byObject = (lines: Line[]) => lines.map(({ id, text }) => [id, text]).sort(([a], [b]) => a!.localeCompare(b!));
  expect(new Set(recorded.map(({ id }) => id)).size).toBe(7);
  expect(byObject(replayed)).toEqual(byObject(recorded));

  fs.writeFileSync(path.join(house.dir, 'new.xml'), fs.readFileSync(house.file, 'utf8').replace('40ms', '15ms'));
  const differences = linesOf(await house.knx([...simulate, 'new.xml', '--compare', 'linknx.xml']));
  const offs = replayed.filter(({ id, text }) => id === 'Lamp' && text === 'off').map(({ time }) => Date.parse(time));
  expect(offs.length).toBeGreaterThan(10);
  expect(differences.map(({ time, id, text, only }) => [Date.parse(time), id, text, only])).toEqual(
    offs.flatMap((time) => [
      [time - 25, 'Lamp', 'off', 'config'],
      [time, 'Lamp', 'off', 'compare'],
    ]),
  );
});

it('names the sender after two restarts, through the daemon and on a copy', async () => {
  const { house, sendAndAwait, restart } = await recordingDaemon();
  await sendAndAwait('write 4/0/1 :01', 'write 1/0/2 :01');
  const at = new Date().toISOString();
  // Nobody asks the daemon, so it is its own timer that writes.
  await until(
    'the change is in the file',
    async () => (await house.knx(['history', 'Lamp', '--record', 'house.db'])).stdout,
  );
  await restart('SIGKILL');
  await restart();

  const CHAIN =
    /turned on at [\d:]+, set by rule stairs \(on-true\), because Motion turned on at [\d:]+, by a telegram from 1\.1\.9 to 4\/0\/1/;
  const then = await house.knx(['why', 'Lamp', '--at', at]);
  expect(then.stdout).toMatch(/^Lamp was on /);
  expect(then.stdout).toMatch(CHAIN);
  expect((await house.knx(['why', 'Lamp'])).stdout).toMatch(new RegExp(`^Lamp is off.*\\nEarlier: ${CHAIN.source}`));
  expect((await house.knx(['why', '--rule', 'stairs'])).stdout).toMatch(/Before that, it last fired .* from 1\.1\.9/);
  expect((await house.knx(['why', '--rule', 'stairs', '--at', at])).stdout).toMatch(
    /started its on-true list .* from 1\.1\.9/,
  );
  expect((await house.knx(['history', 'Lamp'])).stdout).toMatch(/^\S+ +on\n$/);
  expect((await house.knx(['monitor', '--since', '1h'])).stderr).toMatch(
    /without closing the record[^]*the daemon was stopped/,
  );

  await house.process.stop();
  fs.copyFileSync(path.join(house.dir, 'house.db'), path.join(house.dir, 'a #copy?.db'));
  for (const source of [
    ['--record', 'a #copy?.db'],
    ['--config', 'linknx.xml'],
  ])
    expect((await house.knx(['why', 'Lamp', '--at', at, ...source])).stdout).toBe(then.stdout);
});

it('shows, filters, follows and exports the past, and reads its own exports', async () => {
  const { house, knxd, sendAndAwait } = await recordingDaemon();
  await until('the start-up list', () => knxd.heard.length > 0);
  knxd.send('write 3/1/1 0c33', 'write 9/1/1 01');
  await sendAndAwait('write 4/0/1 :01', 'write 1/0/2 :01');
  const PAST = [
    '0.0.0 1/0/4 write Alarm off',
    '1.1.9 3/1/1 write Outside 21.5 °C',
    '1.1.9 9/1/1 write - 0x01',
    '1.1.9 4/0/1 write Motion on',
    '0.0.0 1/0/2 write Lamp on',
  ];
  const monitor = (...words: string[]) => house.knx(['monitor', ...words]);
  const past = await monitor('--since', '1h');
  expect([rowsOf(past), past.stderr]).toEqual([PAST, '']);
  expect(
    rowsOf(await monitor('--since', '1h', '--sender', '1.1.9', '--count', '2', '9/*/*', 'Motion', 'Lamp')),
  ).toEqual(PAST.slice(2, 4));
  expect((await monitor('--since', '1h', '--format', 'csv')).stdout).toMatch(
    /^time,source,.*\n.*\n[^,]+,1\.1\.9,3\/1\/1,write,Outside,21\.5,°C,0x0c33,\n/,
  );

  const exported = (await monitor('--since', '1h', '--format', 'ets')).stdout;
  const json = (await monitor('--since', '1h', '--json')).stdout;
  for (const log of [exported, json]) {
    fs.writeFileSync(path.join(house.dir, 'log'), log);
    expect(rowsOf(await monitor('--file', 'log', '--config', 'linknx.xml'))).toEqual(PAST);
    expect((await monitor('--file', 'log', '--format', 'ets')).stdout).toBe(exported);
  }

  const top = JSON.parse((await house.knx(['bus', 'top', '--since', '1h', '--json'])).stdout);
  expect(top).toMatchObject({
    telegrams: 5,
    senders: [{ source: '1.1.9', telegrams: 3 }, {}],
    unknown: [{ address: '9/1/1' }],
  });

  const following = startKnx(['monitor', '--since', '1h', '--follow', '--count', '6', '-s', `127.0.0.1:${house.port}`]);
  await expect.poll(() => following.stderr).toContain('Listening');
  knxd.send('write 9/1/2 02', 'write 9/1/3 03');
  expect(await following.exited).toBe(0);
  expect(rowsOf(following)).toEqual([...PAST, '1.1.9 9/1/2 write - 0x02']);
  expect(await monitor('--for', '50ms')).toMatchObject({ code: 0, stdout: '' });
});

it('counts the live bus', async () => {
  const { house, knxd } = await recordingDaemon();
  const sending = setInterval(() => knxd.send('write 9/1/1 01'), 20);
  const { stdout } = await house.knx(['bus', 'top', '--for', '1500ms']).finally(() => clearInterval(sending));
  expect(stdout).toMatch(/\nsender\t1\.1\.9\t\d+\t100 %[^]*\nunknown\t9\/1\/1\t1\.1\.9/);
});

it('starts to record at a reload, and says before that there is no record', async () => {
  const house = await startDaemon(busyHouse('1h'));
  expect(await house.knx(['why', 'Lamp', '--at', '1m'])).toMatchObject({
    stderr: expect.stringContaining('keeps no record'),
  });
  fs.writeFileSync(
    house.file,
    fs.readFileSync(house.file, 'utf8').replace('</services>', '<recorder path="past/house.db"/>$&'),
  );
  await house.knx(['conf', 'reload']);
  await house.knx(['write', 'Away', 'on']);
  expect((await house.knx(['why', 'Away', '--at', 'now'])).stdout).toContain('set by a client');
  expect((await house.knx(['status'])).stdout).toMatch(/Record +\S+past\/house\.db \(1 MB\) +ok/);
});

it.each([
  [['why', 'Lamp', '--at', 'threeish'], '--at cannot read "threeish"'],
  [['why', '--at', '03:00'], 'Name an object or a --rule'],
  [['why', 'Lamp', '--record', '/nonexistent/house.db'], 'Cannot read the record /nonexistent/house.db: no such file'],
  [['monitor', '--since', '1h', '--bus', 'virtual:'], 'A bus does not know its past'],
  [['monitor', '--sender', '1/1/5'], '--sender: "1/1/5" is not an individual address'],
  [['bus', 'top', '--since', '1h', '--until', '2h'], '--since is later than --until'],
])('refuses %j', async (words, message) => {
  const { code, stderr } = await knx(words);
  expect([code === 0, stderr]).toEqual([false, expect.stringContaining(message)]);
});

it.each([
  [['conf', 'init', '--yes']],
  [['conf', 'import', 'addresses.csv', '-o', 'linknx.xml']],
  [['conf', 'import', 'eibdef.xml', '-o', 'linknx.xml']],
])('%j turns it on, with persistence', async (words) => {
  const cwd = scratchFolder({
    'addresses.csv': '"Group name";"Address";"DatapointType"\n"Hall";"1/1/1";"DPST-1-1"\n',
    'eibdef.xml': '<eib><grp adr="1/1/1" name="Hall" type="UPDOWN"/></eib>',
  });
  expect(await knx(words, { cwd })).toMatchObject({ code: 0 });
  const text = fs.readFileSync(path.join(cwd, 'linknx.xml'), 'utf8');
  expect(text).toContain('<recorder path="house.db" keep="90d"');
  expect(text).toContain(`<persistence type="file" path="${cwd}/state"`);
  expect(fs.existsSync(`${cwd}/state`)).toBe(true);
});

it("draws the page's diagram of an object without a log from the record", async () => {
  const port = await freePort();
  const house = await startDaemon(busyHouse('1h'), { args: ['--record', 'house.db', '--web', String(port)] });
  for (const value of ['4', '7.5']) await house.knx(['write', 'Outside', value]);
  const reply = await fetch(`http://127.0.0.1:${port}/knx/history?source=3/1/1&seconds=3600`);
  expect([...new Set(((await reply.json()) as { values: number[] }).values)]).toEqual([4, 7.5]);
});

it('takes a group address and a day with its time in --set', async () => {
  const cwd = scratchFolder({
    'a.xml':
      '<config><objects><object id="Lamp" gad="1/0/1"><listener gad="0/0/9"/></object><object id="Fan" gad="1/0/1"/></objects></config>',
  });
  const simulate = (set: string) =>
    knx(['simulate', '-c', 'a.xml', '--from', '2027-03-09', '--for', '2d', '--json', '--set', set], { cwd });
  expect(linesOf(await simulate('tomorrow 6:30 0/0/9@1.1.4=on'))).toMatchObject([
    { id: 'Lamp', time: expect.stringContaining('03-10T06:30') },
  ]);
  expect((await simulate('6:30 7/7/7=on')).stderr).toContain('No object has the address 7/7/7');
});

it('names a limit that it cannot read', async () => {
  const cwd = scratchFolder({ 'a.xml': '<config><services><recorder keep="90" maxsize="lots"/></services></config>' });
  const { stdout, stderr } = await knx(['conf', 'check', 'a.xml'], { cwd });
  expect(stdout + stderr).toContain('"lots" is not a size');
  expect(stdout + stderr).toContain('a number without a unit means seconds');
});
