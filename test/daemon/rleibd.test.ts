import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { groupsOf } from '../../src/lib/rleibd/extension';
import { loadConfigFile } from '../../src/lib/check/config-file';
import { Daemon } from '../../src/lib/daemon/daemon';
import { readEibdef } from '../../src/lib/check/eibdef-source';
import { simulate } from '../../src/lib/simulation/api';
import { readXml } from '../../src/lib/xml/read';
import { knx, startKnx } from '../support/cli';
import { eibdef } from '../support/eibdef';
import { startMockKnxd } from '../support/mock-knxd';
import { freePort, scratchFolder } from '../support/scratch';

async function flat(more = '') {
  const [xmlPort, port] = [await freePort(), await freePort()];
  const servers = `<xmlserver port="${xmlPort}"/><portserver port="${port}"/><path scriptRoot="."/><sendDelay time="0"/>`;
  const dir = scratchFolder({ 'eibdef.xml': eibdef(servers + more), 'down.eib': '/eib/grp/3.1.0?val=1 200\n' });
  const options = { cwd: dir, env: { STATE_DIRECTORY: dir, KNX_SERVER: `127.0.0.1:${xmlPort}` } };
  return { dir, port, options, file: path.join(dir, 'eibdef.xml') };
}

/** Not `fetch`, which would not send every header. */
function get(port: number, url: string, headers = {}) {
  return new Promise<string>((resolve, reject) => {
    http
      .get({ host: '127.0.0.1', port, path: url, headers, agent: false }, async (response) => {
        resolve(`${response.statusCode} ${Buffer.concat(await response.toArray())}`.trim());
      })
      .on('error', reject);
  });
}

describe('an eibdef.xml', () => {
  test('runs in simulated time, with its reminder and both shutters', async () => {
    const house = await simulate((await flat()).file, { from: '2027-03-09T08:00', timezone: 'UTC' });
    onTestFinished(() => house.close());
    const positions = () => ['Blind east', 'Blind north'].map((id) => Math.round(Number(house.read(`${id}.position`))));
    await house.fromBus('Tür zum Hof', 'open');
    await house.fromBus('Blinds', 'down');
    await house.advance(10_750);
    await house.fromBus('Blinds stop', 'down');
    expect(positions()).toEqual([50, 50]);
    await house.write('Blind north.position', 20);
    await house.fromBus('Blind east', 'down');
    await house.advance('1h');
    expect(positions()).toEqual([100, 20]);
    expect(house.events.filter(({ kind }) => kind === 'shell')).toMatchObject([
      { time: expect.stringContaining('08:00:00'), command: 'echo door N:1' },
      { time: expect.stringContaining('08:10:00'), command: 'echo chime' },
    ]);
  });

  test('starts scripts in a simulation', async () => {
    const dir = scratchFolder({
      'eibdef.xml': eibdef(
        '<path scriptRoot="."/>',
        '<grp adr="4.0.0" type="ONOFF" name="Night"><trigger cmd="!down.eib"/></grp>',
      ),
      'down.eib': '/eib/grp/3.1.0?val=1 200\n',
    });
    const house = await simulate(path.join(dir, 'eibdef.xml'));
    onTestFinished(() => house.close());
    await house.fromBus('Night', true);
    expect(house.text('Blind north')).toBe('down');
  });

  test('is checked and imported, and does not run without a bus', async () => {
    const { options } = await flat();
    expect(await knx(['conf', 'check', 'eibdef.xml', '--strict'], options)).toMatchObject({ code: 0 });
    const imported = await knx(['conf', 'import', 'eibdef.xml'], options);
    expect([imported.stdout, imported.stderr]).toEqual([
      expect.stringContaining('<object id="Blind east" gad="3/0/1" type="1.008" flags="cwtus" stroketime="21500"/>'),
      expect.stringContaining('7 objects'),
    ]);
    const refused = await knx(['daemon', '--config', 'eibdef.xml'], options);
    expect(refused).toMatchObject({ code: 2, stderr: expect.stringMatching(/\/dev\/eib.*not supported[^]*--bus/) });
  });

  test('runs as a daemon, takes triggers, and keeps a reminder through kill -9', async () => {
    const [{ dir, options, file }, bus] = [await flat(), await startMockKnxd()];
    const start = async () => {
      const daemon = startKnx(['daemon', '--config', 'eibdef.xml', '--bus', bus.url], options);
      await expect.poll(() => daemon.stderr).toContain(' is running ');
      return daemon;
    };
    const daemon = await start();
    const before = fs.readFileSync(file);
    await expect.poll(() => bus.heard).toContain('read 2/0/1');
    await knx(['trigger', 'add', '2.0.1', 'echo %v > seen', '--name', 'note'], options);
    bus.send('write 2/0/1 :01');
    await expect.poll(() => fs.existsSync(`${dir}/seen`) && fs.readFileSync(`${dir}/seen`, 'utf8')).toBe('1\n');
    expect((await knx(['trigger', 'list'], options)).stdout).toContain(
      'note\tTür zum Hof\t2/0/1\tadded\techo %v > seen',
    );
    expect(await knx(['trigger', 'remove', 'note'], options)).toMatchObject({ code: 0 });
    expect((await knx(['conf', 'save'], options)).stderr).toContain('not saved over');
    expect(fs.readFileSync(file)).toEqual(before);
    await daemon.stop('SIGKILL');
    await start();
    expect((await knx(['why', 'Tür zum Hof'], options)).stdout).toMatch(/Pending: .*reminder: run echo chime/);
  });
});

describe('the portserver', () => {
  async function serve() {
    const webPort = await freePort();
    const store = `<persistence type="file" path="${scratchFolder()}"/><knxconnection url="virtual:"/>`;
    const { file, port } = await flat(`<webserver port="${webPort}" token="sesame"/>${store}`);
    const daemon = await Daemon.start(await loadConfigFile(file), { console: () => undefined });
    onTestFinished(() => daemon.stop());
    return { port, webPort, daemon };
  }

  test('serves a local program as rleibd does', async () => {
    const { port, daemon } = await serve();
    for (const [url, reply] of [
      ['/eib/grp/2.0.1?val=0', '200 OK'],
      ['/eib/grp/2.0.1?val=-1', '200 OK'],
      ['/eib/grp/2.0.1', '200 1'],
      ['/eib/grp/T%C3%BCr%20zum%20Hof', '200 1'],
      ['/eib/stat/pos/3.0.1', '200 0'],
      ['/eib/grp/3.0.1?pos=50', '200 OK'],
      ['/script/down.eib', '200 OK'],
      ['/trigger/ins/?name=n&grp=3.0.1&cmd=echo%20%25v', '200 OK'],
      ['/eib/grp/2.0.1?val=7', '400 "7" is not'],
      ['/eib/grp/9.0.1', '404 No object'],
      ['/eib/stat/pos/2.0.1', '404 "Tür zum Hof" has no position'],
      ['/script/..%2Fdown.eib', '403 The script'],
      ['/trigger/del/?name=m', '404 There is no trigger'],
    ])
      expect(await get(port, url)).toContain(reply);
    const live = (await get(port, '/def/eibdef.xml')).slice(4);
    expect(live).toContain('<trigger name="n" cmd="echo %v"/>');
    expect(readEibdef(readXml(live, 'live'), 'live').config.links).toEqual(daemon.engine.config.links);
    expect(await get(port, '/trigger/del/?name=n')).toBe('200 OK');
  });

  test('runs code only for those who are trusted', async () => {
    const { port, webPort, daemon } = await serve();
    const insert = '/trigger/ins/?grp=2.0.1&cmd=true';
    const proxied = { 'X-Forwarded-For': '192.0.2.7' };
    expect(await get(port, '/eib/grp/2.0.1', proxied)).toBe('200 0');
    for (const headers of [
      proxied,
      { Host: '0.0.0.0' },
      { 'Sec-Fetch-Site': 'cross-site' },
      { Origin: 'http://example.org' },
    ]) {
      for (const url of [insert, '/script/down.eib', '/trigger/del/?name=n'])
        expect(await get(port, url, headers)).toMatch(/^403/);
    }
    expect(await get(webPort, insert)).toMatch(/^401/);
    const replies: string[] = [];
    const stranger = daemon.protocol.open({
      name: '192.0.2.7:1',
      isTrusted: () => false,
      send: (reply) => replies.push(reply),
    });
    stranger.receive('<query name="trigger-add" id="2.0.1" cmd="true"/>');
    stranger.receive('<query name="trigger-remove" trigger="n"/>');
    expect(replies).toEqual(Array(2).fill(expect.stringContaining('not trusted')));
    expect(groupsOf(daemon.engine).triggers.all).toHaveLength(1);
    expect(await get(webPort, `${insert}&token=sesame`)).toBe('200 OK');
  });
});
