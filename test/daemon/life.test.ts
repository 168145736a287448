import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { knx, startDaemon, startKnx } from '../support/cli';
import { rawClient } from '../support/raw-client';
import { freePort, scratchFolder } from '../support/scratch';
import { objects, rule, rules, set, switches, when } from '../support/xml';

const HOUSE = objects(switches('go', 'lamp')) + rules(rule('slow', when('go'), set('lamp', 'on', 'delay="1h"')));
const ADD = '<write><config><objects><object id="added"/></objects></config></write>';
const pendingActions = async (port: number) =>
  (await (await rawClient(port)).ask('<query name="pending"/>')).match(/set lamp/g)?.length ?? 0;

describe('in the background', () => {
  const flags = (dir: string) => [
    '-d',
    `--config=${dir}/a.xml`,
    `--write=${dir}/saved.xml`,
    `--pid-file=${dir}/pid`,
    `--daemon=${dir}/log`,
    '-d',
  ];

  test("an init script's flags work, the parent waits for the start, and SIGTERM cleans up", async () => {
    const port = await freePort();
    const dir = scratchFolder({ 'a.xml': `<config><services><xmlserver port="${port}"/></services>${HOUSE}</config>` });
    expect(await knx(['daemon', ...flags(dir)])).toEqual({ code: 0, stdout: '', stderr: '' });
    const pid = Number(fs.readFileSync(`${dir}/pid`, 'utf8'));
    onTestFinished(() => void (fs.existsSync(`${dir}/pid`) && process.kill(pid, 'SIGKILL')));
    expect(await (await rawClient(port)).ask('<admin><save/></admin>')).toBe("<admin status='success'/>");
    expect(fs.readFileSync(`${dir}/saved.xml`)).toEqual(fs.readFileSync(`${dir}/a.xml`));

    expect(await knx(['daemon', ...flags(dir)])).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('already in use'),
    });
    expect(Number(fs.readFileSync(`${dir}/pid`, 'utf8'))).toBe(pid);
    process.kill(pid, 'SIGTERM');
    await expect.poll(() => fs.existsSync(`${dir}/pid`)).toBe(false);
    expect(fs.readFileSync(`${dir}/log`, 'utf8')).toMatch(/loopback.*<xmlserver host=[^]*Stopping/);
  });

  test('a broken file fails the parent, with its place', async () => {
    const dir = scratchFolder({ 'a.xml': '<config>\n<objects><object id="a" gad="x/y"/></objects></config>' });
    expect(await knx(['daemon', ...flags(dir)])).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('a.xml:2:25: Object "a"'),
    });
    expect(fs.existsSync(`${dir}/pid`)).toBe(false);
  });
});

describe('a reload', () => {
  test('by SIGHUP keeps values and pending actions, and a broken file changes nothing', async () => {
    const house = await startDaemon(HOUSE);
    await house.knx(['write', 'go', 'on']);
    house.edit(HOUSE.replace('<objects>', '<objects><object id="new"/>').replace('"lamp" value', '"lmap" value'));
    house.process.child.kill('SIGHUP');
    await expect.poll(() => house.process.stderr).toMatch(/Not reloaded.*linknx\.xml:3:\d+: .*Did you mean lamp/);
    expect((await house.knx(['read', 'new'])).code).toBe(10);
    house.edit(HOUSE.replace('<objects>', '<objects><object id="new"/>'));
    house.process.child.kill('SIGHUP');
    await expect.poll(() => house.process.stderr).toContain('Reloaded');
    expect((await house.knx(['read', 'go', 'new'])).stdout).toBe('go   on\nnew  off\n');
    expect(await pendingActions(house.port)).toBe(1);
  });

  test('onto a port that is taken is refused whole', async () => {
    const [house, taken] = [await startDaemon(HOUSE), await freePort()];
    const blocker = net.createServer().listen(taken, '127.0.0.1');
    onTestFinished(() => void blocker.close());
    fs.writeFileSync(house.file, `<config><services><xmlserver port="${taken}"/></services></config>`);
    expect(await (await rawClient(house.port)).ask('<query name="reload"/>')).toContain('already in use');
    expect((await house.knx(['read', 'go'])).stdout).toBe('go  off\n');
  });

  test('can bring Lua and persistence in, and what was pending then survives a restart', async () => {
    const house = await startDaemon(HOUSE);
    const client = await rawClient(house.port);
    await client.ask('<write><object id="go" value="on"/></write>');
    const edited = fs
      .readFileSync(house.file, 'utf8')
      .replace('</services>', `<persistence type="file" path="${house.dir}/values"/></services>`)
      .replace('"go" init="off"', '"go" init="persist"')
      .replace(
        '</rules>',
        `${rule('lua', when('lamp'), { 'if-false': '<action type="script">print(6 * 7)</action>' })}</rules>`,
      );
    fs.writeFileSync(house.file, edited);
    expect(await client.ask('<query name="reload"/>')).toContain('success');
    await expect.poll(() => house.process.stderr).toMatch(/: 42$/m);
    expect(await house.process.stop()).toBe(0);
    await house.start();
    expect([await pendingActions(house.port), (await house.knx(['read', 'go'])).stdout]).toEqual([1, 'go  on\n']);
  });
});

describe('saving', () => {
  test('needs --write, as in linknx', async () => {
    const client = await rawClient((await startDaemon(HOUSE)).port);
    expect(await client.ask('<admin><save/></admin>')).toMatch(/status='error'.*--write/);
  });

  test('keeps comments, and a copy of edits that were not reloaded', async () => {
    const house = await startDaemon(`<!-- ours -->${HOUSE}`, { args: ['-w'] });
    const client = await rawClient(house.port);
    await client.ask(ADD);
    house.edit('<!-- edited -->');
    await client.ask('<admin><save/></admin>');
    const [file, backup] = fs
      .readdirSync(house.dir)
      .sort()
      .map((name) => fs.readFileSync(path.join(house.dir, name), 'utf8'));
    expect(file).toMatch(/<!-- ours -->.*<object id="added"\/>/s);
    expect(backup).toContain('<!-- edited -->');
  });
});

test('without persistence, a stop says what it drops', async () => {
  const house = await startDaemon(HOUSE);
  await house.knx(['write', 'go', 'on']);
  expect(await house.process.stop()).toBe(0);
  expect(house.process.stderr).toContain('Dropping 1 pending action');
});

test('a house without Lua, mail or SQL loads no library from node_modules', async () => {
  const spy =
    "process.on('exit', () => console.log(JSON.stringify(Object.keys(require.cache).filter((file) => file.includes('node_modules')))));";
  const dir = scratchFolder({ 'spy.cjs': spy });
  const house = await startDaemon(HOUSE, {
    services: '<persistence type="file" path="{dir}/values"/>',
    env: { NODE_OPTIONS: `--require ${dir}/spy.cjs` },
  });
  await house.process.stop();
  expect(house.process.stdout).toBe('[]\n');
});

describe('during a slow start', () => {
  /** The daemon waits for its configuration, which is a pipe, until the result is called. */
  async function starting(sections: string) {
    const dir = scratchFolder();
    const file = path.join(dir, 'a.xml');
    execFileSync('mkfifo', [file]);
    const running = startKnx(['daemon', '-c', file, '-v', 'info'], { cwd: dir });
    const pipe = await fs.promises.open(file, 'w');
    fs.unlinkSync(file);
    fs.writeFileSync(file, `<config>${HOUSE}</config>`);
    const goOn = async () => {
      await pipe.writeFile(`<config>${sections}</config>`);
      await pipe.close();
    };
    return { running, goOn };
  }

  test('SIGHUP is kept for afterwards', async () => {
    const { running, goOn } = await starting('');
    running.child.kill('SIGHUP');
    await goOn();
    await expect.poll(() => running.stderr).toMatch(/Reloaded .*2 objects/);
  });

  test('SIGTERM keeps it off the bus', async () => {
    const { running, goOn } = await starting(HOUSE);
    running.child.kill('SIGTERM');
    await goOn();
    expect(await running.exited).toBe(0);
    expect(running.stderr).not.toContain('Connected');
  });
});
