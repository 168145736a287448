import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { knx, startKnx } from '../support/cli';
import { startKnxd } from '../support/knxd';
import { freePort, scratchFolder } from '../support/scratch';
import { countIn, send, startCommunicator, startPatchedDaemon } from '../automation/rig';

const FLIPS = ['on', 'off', 'on', 'off'];
const flip = (house) =>
  send(house.port, FLIPS.map((value) => `<write><object id="Switch" value="${value}"/></write>\x04`).join(''));

const SLOW_WATCHER = `
  export async function onSwitch(context) {
    await new Promise((resolve) => setTimeout(resolve, 30));
    console.log(context.objectId, context.object.value, context.linknx.getObject('Switch').value);
  }
  export const onNote = ({ object }) => console.log(object.value);`;

test('a telegram reaches the callback over knxd, and what it assigns reaches the bus', async (context) => {
  const knxd = await startKnxd(context);
  const [port, callPort] = [await freePort(), await freePort()];
  const cwd = scratchFolder({
    'linknx.xml': `<config>
      <services><xmlserver type="inet" port="${port}"/><knxconnection url="${knxd.url}"/></services>
      <objects>
        <object id="Switch" gad="1/1/1" pyknxcallback="onSwitch"/>
        <object id="Lights.Hall" gad="1/1/2" init="off"/>
        <object id="Lights.Level" gad="1/1/3" type="5.xxx" init="0"/>
        <object id="Sensor" gad="1/1/4" type="5.xxx"/>
      </objects></config>`,
    'callbacks.ts': `import type { CallbackContext } from 'knx-toolbox';
      export function onSwitch(context: CallbackContext): void {
        context.linknx.getObject('Lights.Hall').value = context.object.value;
      }
      export function dim({ linknx, level }: CallbackContext) {
        linknx.getObject('Lights.Level').value = Number(level);
        return linknx.getObject('Lights.Level').value;
      }
      export const sense = ({ linknx }: CallbackContext) => linknx.getObject('Sensor').value;`,
  });
  const run = async (...args: string[]) => {
    const { code, stdout, stderr } = await knx(args, { cwd, env: { KNX_SERVER: `127.0.0.1:${port}` } });
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    return stdout;
  };
  const address = `localhost:${callPort}`;
  await run('conf', 'patch', '-i', 'linknx.xml', '-o', 'linknx.xml', '-c', address);
  const heard = await knxd.listen();
  const daemon = startKnx(['daemon', '--config', 'linknx.xml'], { cwd });
  await expect.poll(() => daemon.stderr).toMatch(/connected/i);
  await startCommunicator(cwd, callPort, ['-f', 'callbacks.ts', '-l', `localhost:${port}`]);

  await knxd.send('write 1/1/1 :01');
  await expect.poll(() => heard).toContain('write 1/1/2 :01');
  expect(await run('call', 'dim', '-a', 'level=42', '-c', address)).toBe('42\n');
  expect(await run('read', 'Lights.*')).toBe('Lights.Hall   on\nLights.Level  42\n');
  await run('write', 'Switch', 'off');
  await expect.poll(() => heard).toContain('write 1/1/2 :00');
  await run('execute', '--action', '<action type="toggle-value" id="Switch"/>');
  await expect.poll(() => run('read', 'Lights.Hall', '--value-only')).toBe('on\n');
  expect(heard).toContain('write 1/1/3 2a');

  await send(callPort, 'sense$');
  await expect.poll(() => heard).toContain('read 1/1/4');
});

test('each of some quick changes shows its own value, in order, and knx why names the callback', async () => {
  const { house, start } = await startPatchedDaemon(
    `${SLOW_WATCHER} export function light({ linknx }) { linknx.getObject('Lamp').value = 'ON'; }`,
  );
  const communicator = await start();
  await flip(house);
  await expect
    .poll(communicator.lines)
    .toEqual(['Switch true true', 'Switch false false', 'Switch true true', 'Switch false false']);
  await communicator.send('light|objectId=Switch$');
  const why = await send(house.port, '<query name="why" id="Lamp"/>\x04');
  expect(why).toMatch(/callback light.*Switch turned off/s);
});

test('so it is without a value in the call: for a file that pyknx patched, and for texts', async () => {
  const { house, start } = await startPatchedDaemon(SLOW_WATCHER, (rules) => rules.replace(/\|value=[^}]*}/, ''));
  const communicator = await start();
  await flip(house);
  await send(
    house.port,
    '<write><object id="Note" value="a|b$"/></write>\x04<write><object id="Note" value=" ü"/></write>\x04',
  );
  await expect
    .poll(communicator.lines)
    .toEqual(['Switch true true', 'Switch false false', 'Switch true true', 'Switch false false', 'a|b$', ' ü']);
});

test('it waits for the engine, and outlives its restart with its variables', async () => {
  const { house, start } = await startPatchedDaemon(`let count = 0;
    export const initializeUserScript = (context) => console.log(context.who, context.linknx.getObject('Level').value);
    export const onSwitch = () => console.log(++count);`);
  await house.process.stop();
  const communicator = await start(['-a', 'who=me'], 'Waiting for it');
  await house.start();
  await expect.poll(communicator.lines).toEqual(['me 0']);
  await house.knx(['write', 'Switch', 'on']);
  await expect.poll(communicator.lines).toEqual(['me 0', '1']);
  await house.process.stop();
  await house.start();
  await house.knx(['write', 'Switch', 'on']);
  await expect.poll(communicator.lines).toEqual(['me 0', '1', '2']);
  expect(countIn(communicator.stderr, 'Waiting for it')).toBe(2);
  expect(communicator.stderr).toContain('exports no "onNote", which is the callback of Note');
});

test('it stops while it is waiting for the engine', async () => {
  const cwd = scratchFolder({ 'a.js': 'exports.endUserScript = () => console.log("end")' });
  const communicator = await startCommunicator(cwd, await freePort(), ['a.js'], 'Waiting for it');
  expect([await communicator.stop(), communicator.stdout]).toEqual([0, '']);
});

test('in the background it keeps a pid file and a log file, and events still arrive while it finalizes', async () => {
  const { house, port } = await startPatchedDaemon(`
    export const initializeUserScript = () => console.log('initialize');
    export const onSwitch = ({ object }) => console.error('switch', object.value);
    export function finalizeUserScript({ linknx }) { console.log('finalize'); linknx.getObject('Switch').value = true; }
    export function endUserScript({ linknx }) { console.log('end'); void linknx.getObject('Lamp').write(true); }`);
  const args = ['communicator', 'callbacks.ts', '-d', '-c', `:${port}`, '--log-file', 'log', '-v', 'error'];
  expect(await house.knx([...args, '--pid-file', 'pid'])).toMatchObject({ code: 0, stderr: '' });
  const pidFile = path.join(house.dir, 'pid');
  const pid = Number(fs.readFileSync(pidFile, 'utf8'));
  onTestFinished(() => void (fs.existsSync(pidFile) && process.kill(pid, 'SIGKILL')));
  const second = await house.knx(args.with(6, 'log2'));
  expect(second).toMatchObject({ code: 3, stderr: expect.stringContaining('already in use') });

  process.kill(pid, 'SIGTERM');
  await expect.poll(() => fs.existsSync(pidFile)).toBe(false);
  expect(fs.readFileSync(path.join(house.dir, 'log'), 'utf8')).toBe('initialize\nfinalize\nswitch true\nend\n');
  expect((await house.knx(['read', 'Lamp', '--value-only'])).stdout).toBe('on\n');
});

test.for<[string, (rules: string) => string, string[]]>([
  ['no patch', () => '', ['"Note" and 1 more object have a pyknxcallback that is never called']],
  [
    'an outdated patch',
    (rules) => rules.replace('objectId=Note', 'objectId=Lamp'),
    ['"Note" has a pyknxcallback that is never called'],
  ],
  ['a whole patch', (rules) => rules, []],
])('with %s, the communicator says which callbacks are not called', async ([, edit, warnings]) => {
  const communicator = await (await startPatchedDaemon(SLOW_WATCHER, edit)).start();
  expect(communicator.stderr.match(/"\w+".* never called/g) ?? []).toEqual(warnings);
});
