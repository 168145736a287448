import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { KNX, knx, startDaemon, startKnx } from '../support/cli';
import { Host, startMockKnxd } from '../support/knxd';
import { freePort, scratchFolder } from '../support/scratch';
import { configFile, SMALL_HOUSE } from '../support/small-house';
import { KEY, knxInTerminal } from '../support/terminal';

describe('knx read', () => {
  it('prints ids, patterns and addresses sorted and padded, as pyknx does', async () => {
    const house = await startDaemon(SMALL_HOUSE);
    expect(await house.knx(['read', 'Lights.*', 'Dimmer', '3/0/1'])).toEqual({
      code: 0,
      stdout: 'Dimmer          40\nHeating.Offset  21\nLights.Hall     off\nLights.Kitchen  on\n',
      stderr: '',
    });
    expect((await house.knx(['read', '--pyknx', '--value-only', 'Lights.Hall', 'Heating.Offset'])).stdout).toBe(
      '21.0\nFalse\n',
    );
    expect(JSON.parse((await house.knx(['read', 'Heating.Offset', '--json'])).stdout)).toEqual([
      { id: 'Heating.Offset', value: 21, text: '21', type: '9.001', unit: '°C', quality: 'known' },
    ]);
    const elsewhere = await knx(['read', '-s', '127.0.0.1', `-p${house.port}`, '-v', 'warning', 'Küche Licht']);
    expect(elsewhere.stdout).toBe('Küche Licht  off\n');
  });

  it('matches the whole id, and with -R any part, where one matching pattern is enough', async () => {
    const house = await startDaemon(SMALL_HOUSE);
    expect((await house.knx(['read', 'Hall'])).code).toBe(10);
    expect(await house.knx(['read', '-R', 'Hall', 'Cellar'])).toMatchObject({ code: 0, stdout: 'Lights.Hall  off\n' });
    expect((await house.knx(['read', '-R', 'Cellar'])).code).toBe(10);
    expect(await house.knx(['read', 'Lights.Hal'])).toEqual({
      code: 10,
      stdout: '',
      stderr: 'Error: No object matches "Lights.Hal"\nDid you mean Lights.Hall?\n',
    });
    expect(await house.knx(['read', '*.Hall'])).toMatchObject({ code: 2, stderr: expect.stringContaining('.*.Hall') });
  });

  it('compares with --expected-value as values, not as texts', async () => {
    const house = await startDaemon(SMALL_HOUSE);
    const codeFor = async (id: string, value: string) =>
      (await house.knx(['read', id, '--expected-value', value])).code;
    expect(await codeFor('Lights.Kitchen', 'True')).toBe(0);
    expect(await codeFor('Heating.Offset', '21.0')).toBe(0);
    expect(await codeFor('Heating.Offset', '-5')).toBe(100);
    expect(await codeFor('Lights.*', 'on')).toBe(100);
  });

  it('asks for one object in one small request, and not for the configuration', async () => {
    const house = await startDaemon(SMALL_HOUSE);
    let sent = '';
    const relay = net.createServer((socket) => {
      socket.on('data', (data) => (sent += data)).on('error', () => undefined);
      socket.pipe(net.connect(house.port, '127.0.0.1').on('error', () => undefined)).pipe(socket);
    });
    const port = await freePort();
    await once(relay.listen(port, '127.0.0.1'), 'listening');
    onTestFinished(() => void relay.close());
    expect((await knx(['read', 'Dimmer', '--json', '-s', `127.0.0.1:${port}`])).code).toBe(0);
    expect(sent.split('\x04')).toHaveLength(2);
    expect(sent).not.toContain('<config');
  });

  it('keeps control characters from the terminal', async () => {
    const house = await startDaemon(SMALL_HOUSE);
    await house.knx(['write', 'Message', 'a\x9b2J\nb']);
    expect((await house.knx(['read', 'Message'])).stdout).toBe('Message  a\\x9b2J\\nb\n');
    expect((await house.knx(['read', 'Message', '--json'])).stdout).toContain('"a\\u009b2J\\nb"');
  });

  it('neither prompts nor takes a pattern from a pipe', async () => {
    expect(await knx(['read'], { input: 'Lights.Hall\n' })).toMatchObject({ code: 2, stdout: '' });
  });

  it('says how to start an engine that is not there', async () => {
    const { code, stderr } = await knx(['read', 'Lights.Hall']);
    expect([code, stderr]).toEqual([3, expect.stringMatching(/Cannot reach an engine.*\n.*knx daemon --config/)]);
  });

  it('ends quietly when the reader of its pipe has gone', async () => {
    const running = startKnx(['read', '.*', '--config', configFile(SMALL_HOUSE)]);
    running.child.stdout.destroy();
    expect([await running.exited, running.stderr]).toEqual([0, '']);
  });

  it.skipIf(!fs.existsSync('/dev/full'))('fails when its output cannot be written', async () => {
    const args = [
      '-c',
      '"$@" > /dev/full',
      'sh',
      process.execPath,
      KNX,
      'read',
      'Dimmer',
      '--config',
      configFile(SMALL_HOUSE),
    ];
    expect(await new Host().run('sh', args)).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('the disk is full'),
    });
  });
});

describe('knx read without a daemon', () => {
  it('with --config opens no port and runs no start-up list', async () => {
    const house = await startDaemon(`<objects><object id="A" init="on"/></objects>
      <rules><rule id="start" init="true"><condition type="object" id="A"/>
        <actionlist type="if-true"><action type="shell-cmd" cmd="echo ran >> {dir}/log"/></actionlist>
      </rule></rules>`);
    const log = () => (fs.existsSync(`${house.dir}/log`) ? fs.readFileSync(`${house.dir}/log`, 'utf8') : '');
    await expect.poll(log).toBe('ran\n');
    expect(await knx(['read', 'A', '--config', house.file])).toEqual({ code: 0, stdout: 'A  on\n', stderr: '' });
    expect(log()).toBe('ran\n');
  });

  it('with --bus alone asks the bus, and decodes with --type', async () => {
    const knxd = await startMockKnxd();
    knxd.devices.set('3/1/0', '0c1a');
    expect((await knx(['read', '3/1/0', '--bus', knxd.url, '--type', '9.001'])).stdout).toBe('3/1/0  21\n');
    expect((await knx(['read', '3/1/0', '--bus', knxd.url])).stdout).toBe('3/1/0  0c1a\n');
    expect(await knx(['read', '3/1/1', '--bus', knxd.url])).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('3/1/1'),
    });
    expect((await knx(['read', 'Hall', '--bus', knxd.url, '--type', '9.001'])).code).toBe(2);
  });

  it('with --project takes names and types from ETS, and does not pass silence for a value', async () => {
    const knxd = await startMockKnxd();
    knxd.devices.set('3/1/0', '0c1a');
    const csv = '"Group name";"Address";"DatapointType"\n"Outside";"3/1/0";"DPST-9-1"\n"Inside";"3/1/1";"DPST-9-1"\n';
    const flags = ['--bus', knxd.url, '--project', path.join(scratchFolder({ 'ets.csv': csv }), 'ets.csv')];
    expect(await knx(['read', 'Outside', ...flags])).toMatchObject({ code: 0, stdout: 'Outside  21\n' });
    expect(await knx(['read', 'Inside', ...flags])).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('No device answered'),
    });
  });

  it('fails when the bus cannot be reached', async () => {
    const { code, stderr } = await knx(['read', '1/2/3', '--bus', `ip:127.0.0.1:${await freePort()}`]);
    expect([code, stderr]).toEqual([3, expect.stringContaining('Cannot reach the bus')]);
  });
});

describe('knx read on a terminal', () => {
  it('shows a table with units and captions, which a narrow terminal and NO_COLOR trim', async (context) => {
    const args = ['read', 'Lights.Hall', 'Heating.Offset', '--config', configFile(SMALL_HOUSE)];
    const [wide, narrow] = [
      knxInTerminal(context, args),
      knxInTerminal(context, args, { columns: 24, env: { NO_COLOR: '1' } }),
    ];
    await Promise.all([wide.exited, narrow.exited]);
    expect(wide.screen()).toBe(
      'OBJECT          VALUE  CAPTION\nHeating.Offset  21 °C\nLights.Hall     off    Hall light',
    );
    expect(wide.raw).toContain('\x1b[36m');
    expect(narrow.screen()).toBe('OBJECT          VALUE\nHeating.Offset  21 °C\nLights.Hall     off');
    expect(narrow.raw).not.toContain('\x1b');
  });

  it('offers a list that is searched without accents', async (context) => {
    const house = await startDaemon(SMALL_HOUSE);
    const terminal = knxInTerminal(context, ['read', '-s', `127.0.0.1:${house.port}`]);
    await terminal.shows(/Lights.Hall +Hall light/);
    terminal.type('licht kuche');
    await terminal.shows(/kuche\n. Küche Licht\n\n/);
    terminal.type(KEY.enter);
    expect(await terminal.exited).toBe(0);
    expect(terminal.lastLine()).toBe('Küche Licht  off');
  });

  it('ends quietly with 130 on Ctrl-C at the list', async (context) => {
    const terminal = knxInTerminal(context, ['read', '--config', configFile(SMALL_HOUSE)]);
    await terminal.shows('Lights.Hall');
    terminal.type(KEY.ctrlC);
    expect(await terminal.exited).toBe(130);
    expect(terminal.screen()).not.toContain('Error');
  });
});
