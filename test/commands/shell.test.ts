import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { describe, expect, it, onTestFinished, type TestContext } from 'vitest';
import { groupAddress, knxproj } from '../importers/ets/fixtures.mjs';
import { startDaemon } from '../support/cli';
import { needPrograms } from '../support/programs';
import { freePort, scratchFolder } from '../support/scratch';
import { configFile, SMALL_HOUSE } from '../support/small-house';
import { KEY, knxInTerminal, startTerminal, type TerminalOptions } from '../support/terminal';

/** A bare `knx`, connected to a daemon. */
async function openShell(context: TestContext, options: TerminalOptions = {}) {
  const house = await startDaemon(SMALL_HOUSE);
  const server = `127.0.0.1:${house.port}`;
  const terminal = knxInTerminal(context, [], { ...options, env: { KNX_SERVER: server, ...options.env } });
  const prompt = `knx ${server}>`;
  await terminal.endsWith(prompt);
  return { house, terminal, prompt, server };
}

describe('knx shell on a terminal', () => {
  it('reads, writes and runs commands over one connection, and ends with Ctrl-D', async (context) => {
    const { terminal } = await openShell(context);
    expect(await terminal.run('Küche Licht = ON')).toBe('Küche Licht = on');
    expect(await terminal.run('Küche Licht')).toMatch(/Küche Licht +on$/);
    expect(await terminal.run('Heating.Offset=-2,5')).toBe('Heating.Offset = -2.5 °C');
    expect(await terminal.run('knx read Lights.* --value-only')).toBe('off\non');
    expect(await terminal.run('status')).toMatch(/Clients +1/);
    expect(await terminal.run('help')).toMatch(/conf check[^]*watch \[PATTERN]/);
    expect(await terminal.run('help conf check')).toContain('knx conf check FILE');
    expect(await terminal.run('conf check')).toContain('Missing FILE');
    terminal.type(KEY.ctrlD);
    expect(await terminal.exited).toBe(0);
  });

  it('clears the screen', async (context) => {
    const { terminal, prompt } = await openShell(context);
    await terminal.run('Lights.Hall');
    terminal.type(`clear${KEY.enter}`);
    await expect.poll(() => terminal.screen().trim()).toBe(prompt);
  });

  it('outlives errors, and says what was probably meant', async (context) => {
    const { terminal } = await openShell(context);
    expect(await terminal.run('lsit')).toContain('Did you mean list?');
    expect(await terminal.run('Lights.hall')).toContain('Did you mean Lights.Hall?');
    expect(await terminal.run('Küche Lihct')).toContain('Did you mean Küche Licht?');
    expect(await terminal.run('Lights.Hall on')).toContain('Lights.Hall = on');
    expect(await terminal.run('Message = "open')).toContain('A closing " is missing');
    expect(await terminal.run('daemon')).toContain('does not run inside the shell');
    expect(await terminal.run('device run x.ts -d')).toContain('background');
    expect(await terminal.run('execute')).toContain('--action');
    terminal.type(`exit 7${KEY.enter}`);
    expect(await terminal.exited).toBe(7);
  });

  it('drops the line, stops a command and leaves a prompt on Ctrl-C, and goes on', async (context) => {
    const { terminal, prompt } = await openShell(context);
    terminal.type(`Lights.Hall = on${KEY.ctrlC}`);
    await terminal.endsWith(`on^C\n${prompt}`);
    terminal.type(`monitor${KEY.enter}`);
    await terminal.shows('Ctrl-C stops');
    terminal.type(KEY.ctrlC);
    await terminal.endsWith(`^C\n${prompt}`);
    terminal.type(`write${KEY.enter}`);
    await terminal.shows('Which object?');
    terminal.type(KEY.ctrlC);
    expect(await terminal.run('read Lights.Hall --value-only')).toBe('off');
    expect(terminal.screen()).not.toContain('Error');
  });

  it('leaves a command behind that waits for a silent engine', async (context) => {
    const sockets: net.Socket[] = [];
    const silent = net.createServer((socket) => sockets.push(socket.on('error', () => undefined)));
    const port = await freePort();
    await once(silent.listen(port, '127.0.0.1'), 'listening');
    onTestFinished(() => {
      for (const socket of sockets) socket.destroy();
      silent.close();
    });
    const terminal = knxInTerminal(context, ['shell', '-s', `127.0.0.1:${port}`]);
    await terminal.endsWith('>');
    terminal.type(`read A${KEY.enter}`);
    await terminal.shows('read A');
    terminal.type(KEY.ctrlC);
    expect(await terminal.run('help exit')).toContain('Leave the shell');
  });

  it('asks for a value inside the shell, and keeps the answer out of the next line', async (context) => {
    const { terminal, prompt } = await openShell(context);
    terminal.type(`Dimmer =${KEY.enter}`);
    await terminal.shows('(0 to 100 %):');
    terminal.type(`60${KEY.enter}`);
    await terminal.endsWith(`Dimmer = 60 %\n${prompt}`);
    terminal.type(KEY.up);
    await terminal.endsWith(`${prompt} Dimmer =`);
  });

  it('runs pasted lines one after the other', async (context) => {
    const { terminal, prompt } = await openShell(context);
    terminal.type('Dimmer = 0\r\nsleep 100ms\r\nDimmer = 100\r\n');
    const lines = ['Dimmer = 0\nDimmer = 0 %', 'sleep 100ms', 'Dimmer = 100\nDimmer = 100 %'];
    await terminal.endsWith(`${lines.map((line) => `${prompt} ${line}\n`).join('')}${prompt}`);
  });

  it.for([80, 20])('prints changes above a half-typed line, %i columns wide', async (columns, context) => {
    const { terminal, prompt, house } = await openShell(context, { columns });
    expect(await terminal.run('watch Lights.* Message')).toContain('Watching 3 objects');
    terminal.type(`Message = a long ine of text${KEY.left.repeat(11)}`);
    await terminal.endsWith('ine of text');
    await house.knx(['write', 'Dimmer', '0']);
    await house.knx(['write', 'Lights.Hall', 'on']);
    await house.knx(['write', 'Message', '\x9b2J']);
    await terminal.shows(
      /ends it.\n[\d:]{8} {2}Lights.Hall = on\n[\d:]{8} {2}Message = \\x9b2J\nknx [^\n]*ine of text$/,
    );
    terminal.type('l');
    await terminal.endsWith(`${prompt} Message = a long line of text`);
    terminal.type(KEY.ctrlC);
    await terminal.run('unwatch Lights.*');
    expect(await terminal.run('unwatch Lights.*')).toContain('These are: Message');
    await house.knx(['write', 'Lights.Hall', 'off']);
    await house.knx(['write', 'Message', 'last']);
    await terminal.shows('Message = last');
    expect(terminal.screen()).not.toContain('Lights.Hall = off');
  });

  it('shows the connection in the prompt, and brings it back with its watches', async (context) => {
    const { terminal, prompt, house, server } = await openShell(context);
    await terminal.run('watch');
    terminal.type('Dim');
    await house.process.stop();
    await terminal.endsWith(`knx ${server} (offline)> Dim`);
    await house.start();
    await terminal.endsWith(`Connected to ${server}.\n${prompt} Dim`);
    await house.knx(['write', 'Lights.Hall', 'on']);
    await terminal.endsWith(`Lights.Hall = on\n${prompt} Dim`);
  });

  it('opens without an engine, and says how to get one', async (context) => {
    const terminal = knxInTerminal(context, []);
    await terminal.shows(/Cannot reach an engine[^]*knx demo[^]*\(offline\)>$/);
    terminal.type(`hel${KEY.tab}`);
    await terminal.endsWith('> help');
  });

  it('completes commands, flags, ids and values', async (context) => {
    const { terminal, prompt } = await openShell(context);
    for (const [keys, line] of [
      ['conf ch\t--str\t', 'conf check --strict'],
      ['Lights.K\t\tto\t', 'Lights.Kitchen = toggle'],
      ['kuc\t\tof\t', '"Küche Licht" = off'],
      ['write Lum\tto\t', `write "Lumière d'entrée" toggle`],
      ['watch mode\t', 'watch Heating.Mode'],
    ]) {
      terminal.type(KEY.ctrlU + keys);
      await terminal.endsWith(`${prompt} ${line}`);
    }
    terminal.type(`${KEY.ctrlU}read Lig\t\t`);
    await terminal.endsWith(
      `read Lights.\nLights.Hall     Hall light\nLights.Kitchen  Ceiling\n${prompt} read Lights.`,
    );
  });

  it('works on a terminal that knows no escapes', async (context) => {
    const { terminal, prompt } = await openShell(context, { env: { TERM: 'dumb' } });
    terminal.type(`Dim\t= 100${KEY.enter}`);
    await terminal.endsWith(`leaves.\n${prompt} Dimmer = 100\nDimmer = 100 %\n${prompt}`);
    expect(terminal.raw).not.toContain('\x1b');
  });

  it('remembers lines between runs, but no secrets', async (context) => {
    const { terminal, server } = await openShell(context);
    for (const line of ['Dimmer', 'read Dimmer --token secret', ' Message']) await terminal.run(line);
    terminal.hangUp();
    const file = path.join(terminal.home, '.local/state/knx/history');
    expect(fs.statSync(file).mode & 0o777).toBe(0o600);
    const next = knxInTerminal(context, ['-s', server], { env: { KNX_HISTORY: file } });
    await next.endsWith('>');
    next.type(KEY.up);
    await next.endsWith('> Dimmer');
  });

  it('comes back from Ctrl-Z, and hands the terminal back as it found it', async (context) => {
    needPrograms(context, 'bash');
    const terminal = startTerminal(context, ['bash', '--norc'], { env: { PS1: '$ ' } });
    terminal.type(`knx --config ${configFile(SMALL_HOUSE)}${KEY.enter}`);
    await terminal.endsWith('linknx.xml>');
    terminal.type('Dim');
    await terminal.endsWith('> Dim');
    terminal.type(KEY.ctrlZ);
    await terminal.shows(/Stopped.*\n\$$/);
    terminal.type(`fg${KEY.enter}`);
    await terminal.endsWith('linknx.xml> Dim');
    terminal.type(`\t${KEY.enter}`);
    await terminal.shows('40 %');
    terminal.type(KEY.ctrlD);
    await terminal.endsWith('$');
    terminal.type(`stty -a${KEY.enter}`);
    await terminal.shows(/isig icanon/);
  });
});

describe('knx shell with its own engine', () => {
  const SECTIONS = `
    <objects><object id="Bell" init="off" pyknxcallback="onBell"/><object id="Count" type="5.010" init="0"/></objects>
    <rules><rule id="slow"><condition type="object" id="Count" value="9" trigger="true"/>
      <actionlist><action type="shell-cmd" cmd="touch {dir}/began; until [ -e {dir}/go ]; do sleep 0.05; done; echo survived"/></actionlist>
    </rule></rules>`;
  const callbacks = (count: number) =>
    `export function onBell({ linknx }) { console.log('ding'); linknx.getObject('Count').value = ${count}; }`;

  it('runs callbacks, reloads them, and prints the log above the line', async (context) => {
    const cwd = path.dirname(configFile(SECTIONS, { 'callbacks.ts': callbacks(1) }));
    const terminal = knxInTerminal(context, ['shell', '--config', 'linknx.xml', '-f', 'callbacks.ts'], { cwd });
    await terminal.run('watch Count');
    await terminal.run('Bell = on');
    await terminal.shows(/ding[^]*Count = 1|Count = 1[^]*ding/);
    terminal.type('Bell = of');
    fs.writeFileSync(path.join(cwd, 'callbacks.ts'), callbacks(2));
    await terminal.shows(/Reloaded callbacks.ts.*\nknx linknx.xml> Bell = of$/);
    terminal.type(`f${KEY.enter}`);
    await terminal.shows('Count = 2');
  });

  it('asks for the password of an ETS project, and does not take it for a line', async (context) => {
    const project = await knxproj({
      password: 'sesame',
      addresses: groupAddress(1, 'Porch', 'DatapointType="DPST-1-1"'),
    });
    const cwd = scratchFolder({ 'house.knxproj': project });
    const terminal = knxInTerminal(context, ['--bus', 'virtual:', '--project', 'house.knxproj'], { cwd });
    await terminal.shows('Password of house.knxproj');
    terminal.type(`sesame${KEY.enter}`);
    expect(await terminal.run('list')).toContain('Porch');
    terminal.type(`conf import house.knxproj -o new.xml${KEY.enter}`);
    await terminal.shows(/new.xml\n.*Password/);
    terminal.type(`sesame${KEY.enter}`);
    await terminal.shows('Wrote new.xml');
    await terminal.run('help exit');
    expect(terminal.screen()).not.toContain('sesame');
  });

  it('keeps Ctrl-C from the programs that rules have started', async (context) => {
    const cwd = path.dirname(configFile(SECTIONS));
    const terminal = knxInTerminal(context, ['shell', '--config', 'linknx.xml'], { cwd });
    await terminal.run('Count = 9');
    await expect.poll(() => fs.readdirSync(cwd)).toContain('began');
    terminal.type(`sleep 1h${KEY.enter}`);
    await terminal.shows('sleep 1h');
    terminal.type(KEY.ctrlC);
    await terminal.endsWith('^C\nknx linknx.xml>');
    fs.writeFileSync(path.join(cwd, 'go'), '');
    await terminal.shows('survived');
  });

  it('stops in good order when its window is closed', async (context) => {
    const folder = scratchFolder();
    const code = `import fs from 'node:fs'; export const endUserScript = () => fs.writeFileSync('${folder}/ended', '');`;
    const cwd = path.dirname(configFile(SMALL_HOUSE, { 'callbacks.ts': code }));
    const terminal = knxInTerminal(context, ['shell', '--config', 'linknx.xml', '-f', 'callbacks.ts'], { cwd });
    await terminal.endsWith('>');
    terminal.hangUp();
    await expect.poll(() => fs.readdirSync(folder)).toEqual(['ended']);
  });
});
