import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { knx } from '../support/cli';
import { Host, needNamespaces, startKnxNetwork } from '../support/knxd';
import { freePort, scratchFolder } from '../support/scratch';
import { KEY, knxInTerminal } from '../support/terminal';

const read = (...segments: string[]) => fs.readFileSync(path.join(...segments), 'utf8');

const runTests = (cwd: string) => new Host().run(process.execPath, ['--test', '--test-reporter=tap'], { cwd });
const PASSED = { code: 0, stdout: expect.stringContaining('# pass 2') };

describe('knx conf init', () => {
  it.for([[[]], [['--storage', 'none', '--location', '33,9 S 151,2 E']]])(
    'writes a house that is faultless and runs, with %j',
    async ([flags]) => {
      const cwd = scratchFolder();
      const made = await knx(['conf', 'init', 'Haus & Hof', '--port', String(await freePort()), ...flags], { cwd });
      expect(made).toMatchObject({ code: 0, stdout: expect.stringContaining('--config "Haus & Hof/linknx.xml"') });
      expect((await knx(['conf', 'check', '--strict', 'Haus & Hof/linknx.xml'], { cwd })).stdout).toContain(
        'no faults',
      );
      const args = ['shell', '--config', 'Haus & Hof/linknx.xml', '-f', 'Haus & Hof/callbacks.ts'];
      expect(await knx(args, { cwd, input: 'Example.Light = on' })).toMatchObject({
        code: 0,
        stderr: expect.stringContaining('The light is on'),
      });
      expect(await runTests(path.join(cwd, 'Haus & Hof'))).toMatchObject(PASSED);
    },
  );

  it('puts the flags into the file, and keeps a password from other users', async () => {
    const cwd = scratchFolder();
    const flags = [
      '--bus',
      'tunnel://192.0.2.7',
      '--location',
      '-33.9,151.2',
      '--storage',
      'mysql://me:a%26b@db.example/home',
    ];
    const { stdout } = await knx(['conf', 'init', 'home.xml', '--json', ...flags], { cwd });
    expect(JSON.parse(stdout)).toEqual({
      config: 'home.xml',
      callbacks: 'callbacks.ts',
      test: 'house.test.mjs',
      backups: [],
    });
    expect(read(cwd, 'home.xml')).toMatch(
      /url="tunnel:\/\/192.0.2.7"[^]*lat="-33.9" lon="151.2"[^]*user="me" pass="a&amp;b" db="home"/,
    );
    expect(read(cwd, 'home.xml').replace(/<!--.*-->/g, '')).not.toContain('gad=');
    expect(fs.statSync(path.join(cwd, 'home.xml')).mode & 0o077).toBe(0);
    expect((await knx(['conf', 'check', '--strict', 'home.xml'], { cwd })).code).toBe(0);
    expect(await runTests(cwd)).toMatchObject(PASSED);
  });

  it('keeps the tests and the package.json that a folder has, and mends a dead link', async () => {
    const cwd = scratchFolder({ 'house.test.mjs': 'mine', 'package.json': '{}' });
    await knx(['conf', 'init'], { cwd });
    const link = path.join(cwd, 'node_modules/knx-toolbox');
    fs.unlinkSync(link);
    fs.symlinkSync(path.join(cwd, 'gone'), link);
    expect((await knx(['conf', 'init', '--link'], { cwd })).code).toBe(0);
    expect([read(cwd, 'house.test.mjs'), read(cwd, 'package.json')]).toEqual(['mine', '{}']);
    expect(JSON.parse(read(link, 'package.json')).name).toBe('knx-toolbox');
  });

  it.for([
    ['--bus', '192.168.1.10', 'tunnel://192.168.1.10'],
    ['--location', '151,-33', 'latitude'],
    ['--location', 'Nowhere at all', '50.85, 4.35'],
    ['--storage', 'postgres://db/x', 'mysql://'],
  ])('refuses %s %s and writes nothing', async ([flag, value, hint]) => {
    const cwd = scratchFolder();
    const { code, stderr } = await knx(['conf', 'init', flag, value], { cwd });
    expect([code === 0, stderr, fs.readdirSync(cwd)]).toEqual([false, expect.stringContaining(hint), []]);
  });

  it('replaces files only with --force, and then loses none', async () => {
    const cwd = scratchFolder({ 'callbacks.ts': 'mine' });
    expect(await knx(['conf', 'init'], { cwd })).toMatchObject({ code: 3, stderr: expect.stringContaining('--force') });
    expect(fs.readdirSync(cwd)).toEqual(['callbacks.ts']);
    for (let run = 0; run < 2; run++) expect((await knx(['conf', 'init', '--force'], { cwd })).code).toBe(0);
    expect(read(cwd, 'callbacks.ts.bak')).toBe('mine');
  });
});

describe('knx conf init on a terminal', () => {
  it('offers the gateway that it finds, and asks until the answers fit', async (context) => {
    needNamespaces(context);
    const { client } = await startKnxNetwork();
    const terminal = knxInTerminal(context, ['conf', 'init'], { prefix: client.prefix });
    for (const [question, answer] of [
      [/reach the bus\?\n[^ ] .*tunnel:\/\/192.0.2.1/, ''],
      [/Where is the house/, '95, 4'],
      [/not on Earth/, `${KEY.ctrlU}50.85 4.35`],
      [/In MySQL/, KEY.down],
      [/Its host/, 'db.example'],
      [/Database/, ''],
      [/User/, ''],
      [/Password/, 'p@ss:/word'],
    ] as const) {
      await terminal.shows(question);
      terminal.type(answer + KEY.enter);
    }
    expect(await terminal.exited).toBe(0);
    expect(terminal.screen()).not.toContain('p@ss');
    expect(read(terminal.home, 'linknx.xml')).toMatch(
      /tunnel:\/\/192.0.2.1[^]*lat="50.85"[^]*host="db.example" user="knx" pass="p@ss:\/word"/,
    );
  });

  it('asks before it replaces, and takes Enter for no', async (context) => {
    const cwd = scratchFolder({ 'linknx.xml': 'mine' });
    const terminal = knxInTerminal(context, ['conf', 'init', '--bus', 'virtual:'], { cwd });
    await terminal.shows('linknx.xml already exists');
    terminal.type(KEY.enter);
    expect([await terminal.exited, read(cwd, 'linknx.xml')]).toEqual([3, 'mine']);
  });
});
