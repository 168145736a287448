import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { installedFile } from '../../src/lib/base/installation';
import { knx, startKnx } from '../support/cli';
import { Host } from '../support/knxd';
import { scratchFolder } from '../support/scratch';

const HEATING = installedFile('examples/devices/heating-manager.ts');
const env = { KNX_BUS: undefined };

const FAULTY = `import { ETS, FunctionalBlock, Stack } from 'knx-toolbox';
class Lamp extends FunctionalBlock {
  dp = this.datapoints({ level: { access: 'output', type: '5.001', default: 140 } });
}
const stack = new Stack();
const ets = new ETS(stack);
ets.register(Lamp, { name: 'lamp' });
ets.weave({ fb: 'lamp', dp: 'levle', gad: '1/1/1' });
stack.mainLoop();
`;

const UNRULY = `import { ETS, FunctionalBlock, Stack } from 'knx-toolbox';
class Unruly extends FunctionalBlock {
  started() {
    Promise.reject(new Error('a forgotten promise'));
    setTimeout(() => {
      this.after('10ms', () => this.logger.info('still here'));
      throw new Error('a timer of its own');
    });
    throw new Error('a hook');
  }
  shutdown() {
    this.logger.info('goodbye');
  }
}
const stack = new Stack();
const ets = new ETS(stack);
ets.register(Unruly, { name: 'unruly' });
ets.printGroat('go');
stack.mainLoop();
`;

describe('knx device check', () => {
  it('prints both tables and the jobs', async () => {
    const { code, stdout } = await knx(['device', 'check', HEATING]);
    expect(stdout).toMatch(/^ │ {4}├── {3}2 +setpoint +study +9\.001 +CRWU +low$/m);
    expect(stdout).toMatch(/^study +heater +1\.001 +3\/3\/2 +CRT +low$/m);
    expect(stdout).toMatch(/^bathroom +manage +cron hour=6,22 +[\d-]+ (06|22):00:00$/m);
    expect([code, stdout.endsWith('no faults found\n')]).toEqual([0, true]);
  });

  it('lists every fault with its place', async () => {
    const { code, stdout } = await knx(['device', 'check', 'lamp.ts'], { cwd: scratchFolder({ 'lamp.ts': FAULTY }) });
    expect(stdout).toMatch(
      /lamp\.ts:3:13: error: Block "lamp", datapoint "level": "140" is not a value of type 5\.001/,
    );
    expect(stdout).toMatch(
      /lamp\.ts:8:5: error: Block "lamp": Unknown datapoint "levle"\n.*\n.*\n.*Did you mean level/,
    );
    expect([code, stdout.endsWith('lamp.ts: 2 errors\n')]).toEqual([1, true]);
  });

  it('starts nothing, prints JSON alone, and fails on a warning only if strict', async () => {
    const loose = UNRULY.replace('  started', "  dp = this.datapoints({ x: { access: 'input', type: '1.001' } });\n$&");
    const cwd = scratchFolder({ 'a.ts': loose });
    const { code, stdout, stderr } = await knx(['device', 'check', 'a.ts', '--json'], { cwd });
    expect([code, stderr]).toEqual([0, '']);
    expect(JSON.parse(stdout)).toMatchObject({
      errors: 0,
      warnings: 1,
      devices: [{ name: 'a', individualAddress: '0.0.0', mapTable: { byDP: { 'x (unruly)': [] } } }],
    });
    expect((await knx(['device', 'check', 'a.ts', '--strict'], { cwd })).code).toBe(1);
  });
});

describe('knx device run', () => {
  it('outlives whatever the code throws, and calls shutdown on SIGTERM', async () => {
    const device = startKnx(['device', 'run', 'a.ts'], { cwd: scratchFolder({ 'a.ts': UNRULY }), env });
    await expect.poll(() => device.stderr).toContain('unruly: still here');
    expect(await device.stop()).toBe(0);
    for (const text of ['a virtual one', 'started() failed: Error: a hook', 'forgotten', 'of its own', 'goodbye']) {
      expect(device.stderr).toContain(text);
    }
    expect(device.stdout).toContain('Functional block');
  });

  it('goes into the background', async () => {
    const cwd = scratchFolder({ 'a.ts': UNRULY });
    const { code } = await knx(['device', 'run', '-d', 'a.ts', '--pid-file', 'pid'], { cwd, env });
    const pid = Number(fs.readFileSync(path.join(cwd, 'pid'), 'utf8'));
    onTestFinished(() => void (fs.existsSync(path.join(cwd, 'pid')) && process.kill(pid, 'SIGKILL')));
    process.kill(pid);
    await expect.poll(() => fs.readdirSync(cwd)).toEqual(['a.ts']);
    expect([code, fs.readFileSync(path.join(cwd, 'a.ts'), 'utf8')]).toEqual([0, UNRULY]);
  });

  it.each([
    [['lamp.ts'], /lamp\.ts:3:13: Block "lamp", datapoint "level".*also lists 1 more error/s],
    [['missing.ts'], /Cannot read missing\.ts/],
    [['broken.ts'], /broken\.ts:1:7: /],
    [['timer.py'], /timer\.py: The file is not TypeScript.*knx device create/s],
    [[HEATING, '--bus', 'pigeon:'], /pigeon/],
  ])('refuses %j', async (args, message) => {
    const cwd = scratchFolder({ 'lamp.ts': FAULTY, 'broken.ts': 'const = 1', 'timer.py': '' });
    const { code, stderr } = await knx(['device', 'run', ...args], { cwd, env });
    expect([code, stderr]).toEqual([3, expect.stringMatching(message)]);
  });
});

describe('knx device create', () => {
  it('writes a device without faults, whose test passes with nothing installed', async () => {
    const parent = scratchFolder();
    const cwd = path.join(parent, 'porch-light');
    expect((await knx(['device', 'create', 'porch-light'], { cwd: parent })).code).toBe(0);
    expect((await knx(['device', 'check', 'device.ts', '--strict'], { cwd })).code).toBe(0);
    const { code, stdout } = await new Host().run(process.execPath, ['--test'], { cwd });
    expect([code, stdout]).toEqual([0, expect.stringContaining('pass 2')]);
  });

  it('overwrites nothing, and refuses a name that is none', async () => {
    const cwd = scratchFolder({ 'mine/device.ts': 'mine' });
    expect((await knx(['device', 'create', 'mine'], { cwd })).stderr).toContain('mine exists and is not empty');
    expect((await knx(['device', 'create', "it's"], { cwd })).code).toBe(2);
    expect(fs.readdirSync(cwd, { recursive: true })).toEqual(['mine', 'mine/device.ts']);
  });
});

it('runs async handlers in simulated time', async () => {
  const cwd = scratchFolder({
    'weather.json': '{ "temperature": 3, "humidity": 80, "wind": 20 }',
    'linknx.xml': `<config><objects>
      <object id="Alarm" type="1.005" gad="4/1/4" init="no alarm"/>
      <object id="Armed" type="1.003" gad="4/1/6" init="disable"/>
    </objects></config>`,
  });
  const station = installedFile('examples/devices/weather-station.ts');
  const span = ['--from', '2027-01-04 12:00', '--for', '1d', '--set', '13:00 Armed=enable'];
  const { code, stdout, stderr } = await knx(['simulate', '--config', 'linknx.xml', '--device', station, ...span], {
    cwd,
    env: { WEATHER_FILE: 'weather.json' },
  });
  expect([code, stdout]).toEqual([0, expect.stringMatching(/13:00:00.*Alarm.* alarm/)]);
  expect(stdout + stderr).not.toContain('skips a run');
});
