import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { houseOf, MOTION, OBJECTS, rule, set, STAIRS, timer, xmlOf } from '../simulation/houses';
import { knx, startKnx } from '../support/cli';
import { scratchFolder } from '../support/scratch';
import { knxInTerminal } from '../support/terminal';

const WAKE = rule('wake', timer('<at hour="6" min="30"/>'), '<action type="shell-cmd" cmd="ring &quot;a,{&quot;"/>');
const BLINK = rule('blink', timer('<every>1s</every>'), '<action type="toggle-value" id="lamp"/>');
const START = ['simulate', '--config', 'house.xml', '--from', '2027-03-09'];
const env = { TZ: 'Europe/Paris' };

const simulate = (xml: string, args: string[], files: Record<string, string> = {}) =>
  knx([...START, ...args], { cwd: scratchFolder({ 'house.xml': xml, ...files }), env });
const parsed = (stdout: string) =>
  stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

test('prints a line for each event into a pipe', async () => {
  const args = ['--set', '22:10 motion=on', '--set', '+1.5s temperature=21,5', '--set', '+2 note=a\x1b[2Jb'];
  expect(await simulate(xmlOf(STAIRS + WAKE), args)).toEqual({
    code: 0,
    stderr: '',
    stdout: `2027-03-09 00:00:01.500  temperature  21.5 °C   --set
2027-03-09 00:00:02  note         a\\x1b[2Jb  --set
2027-03-09 06:30:00  shell        ring "a,{"  rule wake
2027-03-09 22:10:00  motion       on        --set
2027-03-09 22:10:00  lamp         on        rule stairs, as motion turned on
2027-03-09 22:12:00  lamp         off       rule stairs, 2m after motion turned on
`,
  });
});

test('--json prints one event a line, in the local zone or the one named', async () => {
  const { stdout } = await simulate(xmlOf(STAIRS + WAKE), ['--set', '22:10 motion=on', '--json']);
  expect(parsed(stdout)).toMatchObject([
    { time: '2027-03-09T06:30:00+01:00', kind: 'shell', command: 'ring "a,{"', rule: 'wake' },
    { time: '2027-03-09T22:10:00+01:00', kind: 'change', id: 'motion', value: true },
    { time: '2027-03-09T22:10:00+01:00', kind: 'change', id: 'lamp', value: true, rule: 'stairs' },
    { time: '2027-03-09T22:12:00+01:00', kind: 'change', id: 'lamp', value: false, rule: 'stairs' },
  ]);
  const elsewhere = await simulate(xmlOf(WAKE), ['--json', '--timezone', 'America/St_Johns']);
  expect(parsed(elsewhere.stdout)).toMatchObject([{ time: '2027-03-09T06:30:00-03:30' }]);
});

test('--json gives the events of the library', async () => {
  const flip = (id: string, hour: number) =>
    rule(id, timer(`<at hour="${hour}" min="0"/>`), '<action type="toggle-value" id="lamp"/>');
  const xml = xmlOf(flip('a', 1) + flip('b', 2) + flip('c', 3) + WAKE);
  const house = await houseOf(xml, { from: '2027-03-09' });
  await house.advance('10d');
  expect(house.events).toHaveLength(40);
  expect(parsed((await simulate(xml, ['--for', '10d', '--json'])).stdout)).toStrictEqual(house.events);
});

test('a terminal gets days, the change of the clocks and a summary', async (context) => {
  const cwd = scratchFolder({ 'house.xml': xmlOf(STAIRS + WAKE) });
  const args = [...START, '--from=2027-03-27', '--for=2d', '--set', '7:00 motion=on'].toSpliced(3, 2);
  const terminal = knxInTerminal(context, args, { cwd, env, columns: 64 });
  await terminal.shows('Shown and not done');
  expect(terminal.screen()).toContain(`
Saturday 27 March 2027
06:30:00     shell        ring "a,{"  rule wake
07:00:00     motion       on        --set
             lamp         on        rule stairs, as motion …
07:02:00     lamp         off       rule stairs, 2m after …

Sunday 28 March 2027
The clocks have changed to UTC+02:00.
06:30:00     shell        ring "a,{"  rule wake

3 changes. Shown and not done: 2 commands.`);
});

test('--only picks objects, rules and kinds', async () => {
  const kinds = async (...only: string[]) => {
    const args = ['--set', '22:10 motion=on', '--json', ...only.flatMap((word) => ['--only', word])];
    return parsed((await simulate(xmlOf(STAIRS + WAKE), args)).stdout).map(({ id, kind }) => id ?? kind);
  };
  expect(await kinds('mo.*', 'shell')).toEqual(['shell', 'motion']);
  expect(await kinds('stairs')).toEqual(['lamp', 'lamp']);
  expect(await simulate(xmlOf(STAIRS), ['--only', 'lamb'])).toMatchObject({ code: 10, stdout: '' });
});

test('--compare shows the differences, or says that there are none', async () => {
  const files = {
    'longer.xml': xmlOf(STAIRS.replace('2m', '5m') + WAKE),
    'renamed.xml': xmlOf(WAKE + STAIRS.replace('stairs', 's')),
  };
  const compare = (...args: string[]) =>
    simulate(xmlOf(STAIRS + WAKE), ['--set', '22:10 motion=on', '--compare', ...args], files);
  const text = await compare('longer.xml');
  expect(text.code).toBe(0);
  expect(text.stdout).toMatch(/^- 2027-03-09 22:12:00 {2}lamp +off .*\n\+ 2027-03-09 22:15:00 {2}lamp +off .*\n$/);
  expect(parsed((await compare('longer.xml', '--json')).stdout).map(({ only }) => only)).toEqual(['config', 'compare']);
  expect(await compare('renamed.xml')).toMatchObject({
    code: 0,
    stdout: '',
    stderr: expect.stringContaining('No differences'),
  });
});

test.each([
  [['--set', '12:00 lamb=on'], 3, 'Did you mean lamp?'],
  [['--set', '12:00 lamp=dim'], 3, '--set "12:00 lamp=dim"'],
  [['--set', '+2d lamp=on'], 2, 'after the end'],
  [['--for', 'ever'], 2, '--for: "ever" is not a duration'],
  [['--for', '9000y'], 2, '9999'],
  [['--compare', 'missing.xml'], 3, 'missing.xml'],
  [['-f', 'missing.ts'], 3, 'missing.ts'],
])('refuses %j before anything runs', async (args, code, message) => {
  expect(await simulate(xmlOf(WAKE), args)).toEqual({ code, stdout: '', stderr: expect.stringContaining(message) });
});

test('leaves no trace on the disk', async () => {
  const objects = `${OBJECTS}<object id="kept" init="persist" log="true"/>`;
  const services = '<persistence type="file" path="state"/><xmlserver type="unix" path="knx.sock"/>';
  const actions = `${set('kept', 'on')}${set('kept', 'off', '2d')}<action type="shell-cmd" cmd="touch ran"/>`;
  const xml = xmlOf(rule('r', MOTION, actions), { objects, services }).replace(
    '<config>',
    '$&<logging output="knx.log"/>',
  );
  const cwd = scratchFolder({ 'house.xml': xml });
  const { stdout } = await knx([...START, '--set', '+1 motion=on', '--json'], { cwd });
  expect(parsed(stdout)).toHaveLength(3);
  expect(fs.readdirSync(cwd)).toEqual(['house.xml']);
});

test('runs callbacks and devices, whose printing does not break the JSON', async () => {
  const objects = `${OBJECTS}<object id="status" gad="1/1/2" homecallback="onStatus"/>`;
  const files = {
    'callbacks.ts': `let who;
      export function initializeUserScript(context) { who = context.who; }
      export function onStatus(context) { console.log(who, context.object.value, new Date().getHours()); }`,
    'relay.ts': `import { ETS, FunctionalBlock, Stack } from 'knx-toolbox';
      class Relay extends FunctionalBlock {
        dp = this.datapoints({ command: { access: 'input', type: '1.001', flags: 'CW' }, status: { access: 'output', type: '1.001' } });
        init() {
          this.dp.command.onUpdate(async ({ newValue }) => {
            console.log('click');
            await this.sleep('3s');
            this.dp.status.value = newValue;
          });
        }
      }
      export const stack = new Stack({ individualAddress: '1.1.5' });
      new ETS(stack).register(Relay, { name: 'relay', links: { command: '1/0/2', status: '1/1/2' } });`,
  };
  const args = ['--set', '22:10 motion=on', '--for', '22h11m', '--json', '--device', 'relay.ts'];
  const { stdout, stderr } = await simulate(
    xmlOf(STAIRS, { objects }),
    [...args, '-f', 'callbacks.ts', '-n', 'home', '-a', 'who=me'],
    files,
  );
  expect(stderr).toBe('click\n');
  expect(parsed(stdout).slice(2)).toMatchObject([
    { time: '2027-03-09T22:10:03+01:00', id: 'status', value: true, because: 'a telegram from 1.1.5 to 1/1/2' },
    { kind: 'callback', name: 'onStatus', object: 'status' },
    { kind: 'log', level: 'info', text: 'me true 22' },
  ]);
});

test('a loop in which no time passes ends with an error', async () => {
  const spin = rule('spin', MOTION, '<action type="script">while true do sleep(0) end</action>');
  const { code, stdout, stderr } = await simulate(xmlOf(spin), ['--set', '+1 motion=on']);
  expect([code, stdout, stderr]).toEqual([
    3,
    expect.stringContaining('motion'),
    expect.stringContaining('no time passes'),
  ]);
});

test.each([
  ['the reader closes the pipe', 0],
  ['Ctrl-C is pressed', 130],
])('an endless timeline ends quietly when %s', async (_, code) => {
  const running = startKnx([...START, '--for', '1000y'], { cwd: scratchFolder({ 'house.xml': xmlOf(BLINK) }) });
  await once(running.child.stdout, 'data');
  if (code === 0) running.child.stdout.destroy();
  else running.child.kill('SIGINT');
  expect([await running.exited, running.stderr]).toEqual([code, '']);
});

test('the example test passes', () => {
  const cwd = path.resolve(import.meta.dirname, '../../examples/simulation');
  expect(execFileSync(process.execPath, ['--test', '--test-reporter=tap'], { cwd, encoding: 'utf8' })).toContain(
    '# pass 4',
  );
});
