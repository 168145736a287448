import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { knx, startDaemon } from '../support/cli';
import { scratchFolder } from '../support/scratch';

const SECTIONS = `<!-- kept -->
<objects>
  <object id="Lights.Hall" gad="1/0/1" init="off">Hall light</object>
  <object id="Outside" type="9.001" gad="3/1/0" init="8.5"/>
  <object id="Silent" gad="3/1/1"/>
  <object id="Text" type="28.001" init="a&#10;&#155;b"/>
</objects>
<rules>
  <rule id="off" description="Lights out">
    <condition type="object" id="Lights.Hall" value="on" trigger="true"/>
    <actionlist><action type="set-value" id="Lights.Hall" value="off" delay="1h"/></actionlist>
  </rule>
  <rule id="new-year" active="no">
    <condition type="timer" trigger="true"><at year="2099" month="1" day="1" hour="0" min="0"/></condition>
  </rule>
</rules>`;
const env = { TZ: 'UTC' };
const json = async (result: ReturnType<typeof knx>) => JSON.parse((await result).stdout);
const inFolder = (text: string) => ({ cwd: scratchFolder({ 'h.xml': `<config>${text}</config>` }), env });

describe('list', () => {
  it('prints one line an object, with nothing cut and no control characters, while the bus is down', async () => {
    const folder = inFolder(`<services><knxconnection url="local:/nonexistent"/></services>${SECTIONS}`);
    expect(await knx(['list', '--config', 'h.xml'], folder)).toEqual({
      code: 0,
      stderr: '',
      stdout: [
        'Lights.Hall\t1/0/1\t1.001\tcwtu\toff\tHall light',
        'Outside\t3/1/0\t9.001\tcwtu\t8.5 °C\t-',
        'Silent\t3/1/1\t1.001\tcwtu\t-\t-',
        'Text\t-\t28.001\tcwtu\ta\\n\\x9bb\t-\n',
      ].join('\n'),
    });
  });

  it('takes patterns and address ranges, and lists rules and timers', async () => {
    const house = await startDaemon(SECTIONS, { env });
    expect(await json(house.knx(['list', '3/1/*', 'Lights.*', '--json']))).toMatchObject([
      { id: 'Lights.Hall', caption: 'Hall light', value: false },
      { id: 'Outside', value: 8.5, unit: '°C', address: '3/1/0' },
      { id: 'Silent', assumed: true },
    ]);
    expect((await house.knx(['list', 'Nothing.*'])).code).toBe(10);
    expect(await house.knx(['list', '--rules', 'of'])).toMatchObject({
      code: 10,
      stderr: expect.stringContaining('off?'),
    });
    await house.knx(['write', 'Lights.Hall', 'on']);
    expect(await json(house.knx(['list', '--rules', '--json']))).toMatchObject([
      { id: 'new-year', active: false, nextRun: '2099-01-01T00:00:00+00:00' },
      { id: 'off', state: true, pending: 1, condition: 'Lights.Hall = on', description: 'Lights out' },
    ]);
    expect(await json(house.knx(['list', '--timers', '--json']))).toMatchObject([
      { kind: 'action', rule: 'off', state: 'waiting', description: 'set Lights.Hall to off' },
      { kind: 'timer', rule: 'new-year', state: 'inactive' },
    ]);
  });
});

it('status succeeds while the bus is down, and says why it is', async () => {
  const services = '<knxconnection url="local:/nonexistent"/><persistence type="file" path="{dir}"/>';
  const house = await startDaemon(SECTIONS, { services });
  const { code, stdout } = await house.knx(['status']);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^Bus +local:\/nonexistent +\w+: .*no such file/m);
  expect(stdout).toMatch(/^House +4 objects, 2 rules \(1 inactive\)/m);
  expect(await json(house.knx(['status', '--json']))).toMatchObject({ engine: 'knx', storage: { state: 'ok' } });
});

it('why explains an object by id or address, a rule, and what is pending', async () => {
  const house = await startDaemon(SECTIONS);
  await house.knx(['write', 'Lights.Hall', 'on']);
  expect((await house.knx(['why', '1/0/1'])).stdout).toMatch(
    /^Lights.Hall turned on .*, set by a client .*\nPending: in /,
  );
  expect((await house.knx(['why'])).stdout).toContain('set Lights.Hall to off, started by rule off');
  expect(await json(house.knx(['why', 'off', '--json']))).toMatchObject({
    explanation: ['Its condition was true.', 'It fired, and started its on-true list.'],
    evaluatedAt: expect.stringMatching(/^\d{4}-.*T/),
  });
  expect(await house.knx(['why', 'Outsid'])).toMatchObject({ code: 3, stderr: expect.stringContaining('Outside?') });
});

describe('calendar', () => {
  const north = `<services><location lat="78.2" lon="15.6"/><exceptiondays><date month="12" day="25"/></exceptiondays></services>`;

  it.each([
    ['2027-06-21', { polar: 'day', sunrise: null, dusk: null, exceptionDay: false }],
    ['25.12.2027', { date: '2027-12-25', polar: 'night', exceptionDay: true, weekday: 6 }],
    ['2027-03-21', { polar: null, noon: expect.stringMatching(/^11:0\d$/) }],
  ])('%s', async (date, expected) => {
    expect(await json(knx(['calendar', date, '--json', '--config', 'h.xml'], inFolder(north)))).toMatchObject(expected);
  });

  it('shows dusk and Easter, and says that a calendar is missing', async () => {
    const days = '<exceptiondays><date easter="1"/><calendar file="absent.ics"/></exceptiondays>';
    const folder = inFolder(`<services><location lat="48" lon="2"/>${days}</services>`);
    const { stdout, stderr } = await knx(['calendar', '2027-03-29', '--config', 'h.xml'], folder);
    expect(stdout).toMatch(/Exception day +yes\nDawn +\d\d:\d\d\n[^]*Dusk +\d\d:\d\d\n$/);
    expect(stderr).toContain('absent.ics gives no exception days');
  });

  it('refuses a day that does not exist, and misses a location', async () => {
    expect((await knx(['calendar', '2027-02-30'])).code).toBe(2);
    expect((await knx(['calendar', '--config', 'h.xml'], inFolder(''))).stderr).toContain('<location');
  });
});

describe('conf', () => {
  it('check exits with 1 for errors only, and shows each place in order', async () => {
    const rule = (id: string) =>
      `\n<rules><rule id="r">\n  <condition type="object" id="${id}" value="on"/>\n</rule></rules>`;
    const check = (id: string, ...flags: string[]) =>
      knx(['conf', 'check', 'h.xml', ...flags], inFolder(`<objects><object id="Lamp"/></objects>${rule(id)}`));
    const { code, stdout } = await check('Lamb');
    expect(code).toBe(1);
    expect(stdout.split('\n').slice(4)).toEqual([
      'h.xml:3:28: error: Rule "r": unknown object "Lamb"',
      '    3 | <condition type="object" id="Lamb" value="on"/>',
      '      |                          ^',
      '      = Did you mean Lamp?',
      'h.xml: 1 error and 1 warning',
      '',
    ]);
    expect((await check('Lamp')).code).toBe(0);
    expect((await check('Lamp', '--strict')).code).toBe(1);
    expect(await json(check('Lamp', '--json'))).toMatchObject({
      errors: 0,
      findings: [{ severity: 'warning', line: 2, column: 8 }],
    });
    expect((await knx(['conf', 'check', '/nonexistent.xml'])).code).toBe(3);
  });

  it('check takes CometVisu pages', async () => {
    const file = path.resolve(import.meta.dirname, '../../examples/visu/visu_config.xml');
    expect(await knx(['conf', 'check', file])).toMatchObject({ code: 0, stdout: expect.stringContaining('CometVisu') });
  });

  it('show prints a configuration that reads back to the same', async () => {
    const folder = inFolder(SECTIONS);
    const { stdout } = await knx(['conf', 'show', '--config', 'h.xml'], folder);
    expect(stdout).toContain('init="a&#10;&#155;b"');
    fs.writeFileSync(path.join(folder.cwd, 'shown.xml'), stdout);
    expect((await knx(['conf', 'show', '--config', 'shown.xml'], folder)).stdout).toBe(stdout);
  });

  it("save writes into the command's folder, and reload applies a file whole or not at all", async () => {
    const house = await startDaemon(SECTIONS);
    const cwd = scratchFolder();
    expect((await house.knx(['conf', 'save', 'copy.xml'], { cwd })).code).toBe(0);
    expect(fs.readFileSync(path.join(cwd, 'copy.xml'), 'utf8')).toContain('<!-- kept -->');
    house.edit('<objects><object id="New"/><object id="Bad" type="x"/></objects>');
    expect(await house.knx(['conf', 'reload'])).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('linknx.xml:3:'),
    });
    house.edit('<objects><object id="New" flgas="c"/></objects>');
    expect(await house.knx(['conf', 'reload'])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('1 object, 0 rules'),
      stderr: expect.stringContaining('flgas'),
    });
  });
});
