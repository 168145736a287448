import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { knx } from '../support/cli';
import { freePort, scratchFolder } from '../support/scratch';
import { countIn, OBJECTS, patched, startAlone, startCommunicator } from './rig';

const PING = `let count = 0; export const ping = () => ++count;\n`;

test('the context is that of pyknx', async () => {
  const { call, send } = await startAlone(`
    export const show = (c) => ({
      args: c.customArgs, room: c.room, id: c.event_id, given: c.getArgument('room', 'x'), missing: c.getArgument('toString', 7),
      linknx: typeof c.linknx, same: c.communicator.linknx === c.linknx, object: String(c.object),
    });
    export const about = ({ object: o }) => [o.id, o.caption, o.gad, o.type, o.flags, o.value].join();
    export const nothing = () => undefined;
    export const money = async () => '5$\\n\\x1b';`);
  const { stdout } = await call('-a', 'room=a=b', '-a', 'event-id=ü', '-a', 'linknx=1', 'show');
  expect(JSON.parse(stdout)).toEqual({
    args: { room: 'a=b', 'event-id': 'ü', linknx: '1' },
    ...{ room: 'a=b', id: 'ü', given: 'a=b', missing: 7, linknx: 'object', same: true, object: 'undefined' },
  });
  expect(await send('about|objectId=Switch$')).toBe('Switch,Hall switch,1/1/1,1.001,cwtu,false$');
  expect(await call('nothing')).toEqual({ code: 0, stdout: '', stderr: '' });
  expect((await call('money')).stdout).toBe('5$\n\\x1b\n');
  expect(await call('show', '-a', 'a=1|b=2')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('holds | or $'),
  });
});

test("an event's value lasts until the callback assigns or ends, and read() gives the engine's", async () => {
  const communicator = await startAlone(`
    export async function look({ object }) {
      const seen = [object.value, await object.read()];
      object.value = 3;
      return [...seen, object.value];
    }
    export function later({ object }) { setTimeout(() => console.log(object.value), 1); }`);
  expect(await communicator.send('look|objectId=Level|value=9$')).toBe('[9,0,3]$');
  await communicator.send('later|objectId=Level|value=9$');
  await expect.poll(communicator.lines).toEqual(['3']);
});

test('a patched file calls once, also after a reload', async () => {
  const port = await freePort();
  const dir = scratchFolder({
    'linknx.xml': patched(`<config>${OBJECTS}</config>`, port),
    'a.mjs': `import { Linknx } from 'knx-toolbox';
      const lamp = new Linknx().getObject('Switch');
      export const onSwitch = ({ object }) => console.log(object.value);
      export const finalizeUserScript = () => void (lamp.value = !lamp.value);`,
  });
  const communicator = await startCommunicator(dir, port, ['a.mjs', '--config', 'linknx.xml']);
  communicator.child.kill('SIGHUP');
  await expect.poll(() => communicator.stderr).toContain('Reloaded a.mjs');
  expect(await communicator.stop()).toBe(0);
  expect(communicator.lines()).toEqual(['true', 'false']);
});

test("a fault is logged once, at the user's line, and the rest go on", async () => {
  const communicator = await startAlone(
    `${PING}export function bad({ linknx }) {
      linknx.getObject('Level').value = 300;
    }
    export function stray() { setTimeout(() => { throw new Error('late'); }); Promise.reject(new Error('loose')); }`,
  );
  for (const name of ['bad', 'bad', 'stray', 'stray', 'constructor', 'pong']) await communicator.send(`${name}$`);
  expect(await communicator.call('bad')).toMatchObject({
    code: 3,
    stderr: expect.stringMatching(/callbacks\.ts:3:\d+: Level: .*300/),
  });
  expect(await communicator.call('pong')).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('Did you mean ping?'),
  });
  expect(await communicator.send('ping$')).toBe('1$');
  await communicator.stop();
  for (const part of [`${communicator.file}:3:`, 'Error: late', 'Error: loose', 'no callback "pong"'])
    expect(countIn(communicator.stderr, part), part).toBe(1);
  expect(communicator.stderr).not.toMatch(/bundle\.js|node:/);
});

test('a promise that never settles is left behind, and the variables stay', async () => {
  const communicator = await startAlone(`${PING}export const never = () => new Promise(() => ++count);`, [
    '--timeout',
    '300ms',
  ]);
  void communicator.send('never$');
  void communicator.send('never$');
  await expect.poll(() => communicator.stderr).toContain('Callback never has not ended');
  expect(await communicator.send('ping$')).toBe('3$');
  expect(await communicator.stop()).toBe(0);
  expect(countIn(communicator.stderr, 'has not ended')).toBe(1);
});

test.each([
  ['an endless loop', 'for (;;) linknx.getObject("Lamp").value;', 'callback stuck has kept it busy'],
  ['an endless loop in a timer', 'setImmediate(() => { console.log("in"); for (;;); });', 'a timer or listener'],
  ['process.exit', 'process.exit(7);', 'exit code 7'],
])('after %s the file starts afresh, and no call is lost', async (_, body, reason) => {
  const communicator = await startAlone(
    `${PING}export const initializeUserScript = () => console.log('start'); export function stuck({ linknx }) { ${body} }`,
    ['--timeout', '500ms'],
  );
  await communicator.send('stuck$');
  if (body.includes('"in"')) await expect.poll(communicator.lines).toContain('in');
  expect(await communicator.send('ping$')).toBe('1$');
  await communicator.stop();
  expect(countIn(communicator.stderr, reason)).toBe(1);
  expect(countIn(communicator.stdout, 'start')).toBe(2);
});

test('--watch follows the file and its modules, and a broken version leaves the old one running', async () => {
  const hooks = ['initialize', 'finalize', 'end'].map(
    (name) => `export const ${name}UserScript = () => console.log('${name}', word);`,
  );
  const communicator = await startAlone(
    `import { word } from './lib/word'; export const say = () => word; ${hooks.join('')}`,
    ['--watch'],
    { 'lib/word.ts': `export const word = 'one';` },
  );
  const save = (text: string) => {
    fs.writeFileSync(path.join(communicator.dir, 'draft'), text);
    fs.renameSync(path.join(communicator.dir, 'draft'), path.join(communicator.dir, 'lib/word.ts'));
  };
  save('export const word = ;');
  await expect.poll(() => communicator.stderr).toMatch(/Not reloaded.*word\.ts:1:21/);
  save('export const word = (null as any).x;');
  await expect.poll(() => communicator.stderr).toMatch(/Not reloaded.*word\.ts:1:\d+: TypeError/);
  expect(await communicator.send('say$')).toBe('one$');
  save(`export const word = 'two';`);
  await expect.poll(() => communicator.send('say$')).toBe('two$');
  await expect.poll(communicator.lines).toEqual(['initialize one', 'finalize one', 'end one', 'initialize two']);
});

test('much output arrives whole and in order', async () => {
  const communicator = await startAlone('export function talk() { for (let i = 0; i < 5000; i++) console.log(i); }');
  await communicator.send('talk$');
  await communicator.stop();
  expect(communicator.lines()).toEqual(Array.from({ length: 5000 }, (_, index) => String(index)));
});

test.each([
  ['export const a = ;', /a\.ts:1:18: Unexpected/],
  ['\nthrow new Error("early");', /a\.ts:2:7: Error: early/],
  ['await new Promise(() => {}); export {};', /did not finish loading/],
])('a file that cannot load fails the start: %s', async (source, message) => {
  const cwd = scratchFolder({ 'a.ts': source });
  const result = await knx(['communicator', 'a.ts', '--bus', 'virtual:', '-c', ':0'], { cwd });
  expect(result).toMatchObject({ code: 3, stderr: expect.stringMatching(message) });
});

test('knx call says how to start a communicator', async () => {
  const result = await knx(['call', 'ping', '-c', `127.0.0.1:${await freePort()}`]);
  expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining('knx communicator -f FILE') });
});
