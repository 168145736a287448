import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test, vi } from 'vitest';
import { eibdef } from '../support/eibdef';
import { scratchFolder } from '../support/scratch';
import { houseOf, linesOf, MOTION, OBJECTS, rule, set, STAIRS, timer, xmlOf } from './houses';

describe('a simulated house', () => {
  test('has one event for each change, with the rule behind it', async () => {
    const house = await houseOf(xmlOf(STAIRS));
    await house.fromBus('motion', true);
    await house.advance('2m');
    const [time, kind] = ['2027-03-09T12:00:00+01:00', 'change'];
    const lamp = { kind, id: 'lamp', rule: 'stairs', sentTo: '1/0/2' };
    expect(house.events).toStrictEqual([
      { time, kind, id: 'motion', value: true, text: 'on', because: 'fromBus()' },
      { time, ...lamp, value: true, text: 'on', because: 'rule stairs, as motion turned on' },
      {
        ...{ time: '2027-03-09T12:02:00+01:00', ...lamp, value: false, text: 'off' },
        because: 'rule stairs, 2m after motion turned on',
      },
    ]);
  });

  test('needs no await, nor real timers', async () => {
    const house = await houseOf(xmlOf(STAIRS));
    vi.useFakeTimers();
    try {
      void house.write('motion', 'ON');
      void house.advance(119_999);
      expect(house.read('lamp')).toBe(true);
      await house.advance('1ms');
      expect(house.values()).toEqual({ lamp: false, motion: true, note: '-', temperature: 20 });
    } finally {
      vi.useRealTimers();
    }
  });

  test('tells what is pending, what was sent and why', async () => {
    const house = await houseOf(xmlOf(STAIRS));
    await house.fromBus('motion', true, { source: '1.1.37' });
    expect(house.pending()).toMatchObject([{ rule: 'stairs', due: house.now.getTime() + 120_000 }]);
    expect(house.telegrams).toMatchObject([{ service: 'write', destination: '1/0/2', payload: '01' }]);
    expect(house.why('lamp').changes[0].because.at(-1)).toMatchObject({ source: '1.1.37' });
    expect(house.whyRule('stairs').condition.result).toBe(true);
    house.clear();
    expect([house.events, house.telegrams]).toEqual([[], []]);
  });

  test('follows the wall clock through the change to summer time', async () => {
    const xml = xmlOf(rule('wake', timer('<at hour="6" min="30"/>'), '<action type="toggle-value" id="lamp"/>'));
    const house = await houseOf(xml, { from: '2027-03-27' });
    await house.advanceTo('2027-03-28T06:30');
    expect(house.changes('lamp').map(({ time }) => time)).toEqual([
      '2027-03-27T06:30:00+01:00',
      '2027-03-28T06:30:00+02:00',
    ]);
    await house.advanceTo('06:00');
    expect(house.time).toBe('2027-03-29T06:00:00+02:00');
  });

  test('takes a path and a file URL', async () => {
    const file = path.join(scratchFolder({ 'a house.xml': xmlOf(STAIRS) }), 'a house.xml');
    for (const config of [file, pathToFileURL(file), pathToFileURL(file).href])
      expect((await houseOf(config as string)).text('lamp')).toBe('off');
  });

  test('starts from given values without waking a rule', async () => {
    const house = await houseOf(xmlOf(STAIRS), { values: { motion: true, temperature: '21,5' } });
    expect([house.read('temperature'), house.read('lamp'), house.events]).toEqual([21.5, false, []]);
  });

  test('refuses what makes no sense at once', async () => {
    const house = await houseOf(xmlOf(STAIRS));
    expect(() => house.read('lamb')).toThrow('Did you mean lamp?');
    expect(() => house.changes('lamb')).toThrow('Did you mean lamp?');
    expect(() => house.write('temperature', 'warm')).toThrow('"warm"');
    expect(() => house.advance(-1)).toThrow('only goes forward');
    expect(() => house.advance(Infinity)).toThrow('9999');
    expect(() => house.advanceTo('2020-01-01')).toThrow('already');
    expect(() => house.fromPort('serial', 'x')).toThrow('Unknown ioport');
    await expect(houseOf(xmlOf(STAIRS), { timezone: 'Mars/Olympus' })).rejects.toThrow('Unknown time zone');
    await expect(houseOf(xmlOf(STAIRS), { from: new Date(NaN) })).rejects.toThrow('not a time');
    await expect(houseOf(xmlOf(STAIRS), { values: { lamb: true } })).rejects.toThrow('Did you mean lamp?');
    await house.close();
    expect(() => house.advance('1s')).toThrow('closed');
  });
});

describe('a telegram from the bus', () => {
  const objects = `
    <object id="switch" gad="1/0/1"/>
    <object id="mirror" gad="1/0/9"><listener gad="1/0/1"/></object>
    <object id="deaf" gad="1/0/3" flags="ct"/>
    <object id="inner"/>`;

  test('reaches every object on its address, and is not sent again', async () => {
    const house = await houseOf(xmlOf('', { objects }));
    await house.fromBus('switch', true);
    await house.fromBus('inner', true);
    expect(linesOf(house.events)).toEqual(['12:00:00 switch=on', '12:00:00 mirror=on', '12:00:00 inner=on']);
    expect(house.telegrams).toEqual([]);
  });

  test('says so if it changes nothing', async () => {
    const house = await houseOf(xmlOf('', { objects }));
    await house.fromBus('deaf', true);
    await house.fromBus('inner', true);
    await house.fromBus('inner', true);
    expect(linesOf(house.events)).toEqual([
      '12:00:00 ignored: deaf does not hear the bus: its flags "ct" lack w',
      '12:00:00 inner=on',
      '12:00:00 ignored: inner is on already',
    ]);
  });
});

describe('nothing leaves the process', () => {
  const services = `
    <emailserver type="smtp" host="localhost:9" from="house@example.org"/>
    <smsgateway type="freemobile" user="u" pass="p"/>
    <ioports><ioport id="amp" type="tcp" host="127.0.0.1" port="9" permanent="true"/></ioports>`;

  test('commands and messages are events', async () => {
    const folder = scratchFolder();
    const actions = `
      <action type="shell-cmd" cmd="touch ${folder}/\${temperature}" var="true"/>
      <action type="send-email" to="me@example.org" subject="Motion">Somebody is there</action>
      <action type="send-sms" id="+331" value="Motion"/>
      <action type="ioport-tx" ioport="amp" hex="true" data="01ff"/>
      <action type="send-read-request" id="temperature"/>`;
    const house = await houseOf(xmlOf(rule('alarm', MOTION, actions), { services }));
    await house.fromBus('motion', true);
    expect(house.events.slice(1)).toMatchObject([
      { kind: 'shell', command: `touch ${folder}/20`, rule: 'alarm' },
      { kind: 'email', to: 'me@example.org', subject: 'Motion', text: 'Somebody is there', rule: 'alarm' },
      { kind: 'sms', to: '+331', text: 'Motion', rule: 'alarm' },
      { kind: 'ioport', port: 'amp', hex: '01ff', rule: 'alarm' },
      { kind: 'telegram', service: 'read', address: '2/0/1' },
    ]);
    expect(house.events.filter((event) => 'id' in event || 'value' in event)).toHaveLength(1);
    expect([house.pending(), fs.readdirSync(folder)]).toEqual([[], []]);
  });

  test('a lasting port connects at the start, and can be given data', async () => {
    const rules =
      rule('hello', '<condition type="ioport-connect" ioport="amp" trigger="true"/>', set('note', 'up')) +
      rule('power', '<condition type="ioport-rx" ioport="amp" expected="PWR1" trigger="true"/>', set('lamp', 'on'));
    const house = await houseOf(xmlOf(rules, { services }));
    await house.fromPort('amp', 'PWR1\r');
    expect(linesOf(house.events)).toEqual(['12:00:00 note=up', '12:00:00 lamp=on']);
  });

  test('Lua follows the virtual clock, and only pretends', async () => {
    const folder = scratchFolder();
    const script = `<action type="script">
      sleep(90)
      set("note", os.date("%H:%M:%S"))
      os.execute("touch ${folder}/a")
      local file = io.open("${folder}/b", "w") file:write("x") file:close()
      print("done")</action>`;
    const house = await houseOf(xmlOf(rule('lua', MOTION, script)));
    await house.fromBus('motion', true);
    await house.advance('1h');
    expect(linesOf(house.events).slice(1)).toEqual([
      '12:01:30 note=12:01:30',
      `12:01:30 shell: touch ${folder}/a`,
      `12:01:30 file: write ${folder}/b: "x"`,
      '12:01:30 log: Rule "lua": done',
    ]);
    expect(house.events.slice(1, 4).map((event) => event.rule)).toEqual(['lua', 'lua', 'lua']);
    expect(fs.readdirSync(folder)).toEqual([]);
  });

  const objects = `${OBJECTS}<object id="wanted" type="9.001" init="persist" log="true"/>`;

  test('stored values are read and left alone', async () => {
    const folder = scratchFolder({ wanted: '19.5' });
    const xml = xmlOf(STAIRS, { objects, services: `<persistence type="file" path="${folder}"/>` });
    const house = await houseOf(xml);
    expect(house.read('wanted')).toBe(19.5);
    await house.write('wanted', 23);
    await house.write('motion', true);
    await house.advance('1m');
    await house.close();
    expect([fs.readdirSync(folder), fs.readFileSync(path.join(folder, 'wanted'), 'utf8')]).toEqual([
      ['wanted'],
      '19.5',
    ]);
    expect((await houseOf(xml, { stored: false })).read('wanted')).toBe(0);
  });

  test('a database is not asked', async () => {
    const persistence = '<persistence type="mysql" host="127.0.0.1:9" db="d" table="t"/>';
    const house = await houseOf(xmlOf('', { objects, services: persistence }));
    expect(house.events).toMatchObject([{ level: 'warn', text: expect.stringContaining('without 1 stored value') }]);
  });
});

test("rleibd's reminders and scripts are blamed on no rule, and a repeated value is a telegram", async () => {
  const groups = `<grp adr="4.0.0" type="ONOFF" name="Night"><trigger cmd="!twice.eib"/>
    <reminder cmd="chime" time="600" high="1"/></grp>`;
  const script = '/eib/grp/4.0.1?val=1\n'.repeat(2);
  const lamp = '<grp adr="4.0.1" type="ONOFF" name="Night light"/>';
  const folder = scratchFolder({ 'eibdef.xml': eibdef('<path scriptRoot="."/>', groups + lamp), 'twice.eib': script });
  const house = await houseOf(path.join(folder, 'eibdef.xml'));
  await house.fromBus('Night', true);
  expect(house.pending()).toHaveLength(1);
  await house.advance('11m');
  expect(house.events.slice(1)).toMatchObject([
    { kind: 'change', id: 'Night light', sentTo: '4/0/1' },
    { kind: 'telegram', service: 'write', address: '4/0/1', time: '2027-03-09T12:00:00+01:00' },
    { kind: 'shell', because: 'reminder of Night' },
  ]);
  expect(house.events.filter((event) => 'rule' in event)).toEqual([]);
});

describe('a loop', () => {
  test('of rules is stopped, and time goes on', async () => {
    const any = '<condition type="object" id="lamp" trigger="true"/>';
    const house = await houseOf(xmlOf(rule('flip', any, '<action type="toggle-value" id="lamp"/>')));
    await house.write('lamp', true);
    await house.advance('1d');
    expect(house.events.at(-1)).toMatchObject({ level: 'error', text: expect.stringContaining('"flip"') });
  });

  test('that lets no time pass ends the simulation', async () => {
    const house = await houseOf(
      xmlOf(rule('spin', MOTION, '<action type="script">while true do sleep(0) end</action>')),
    );
    await expect(house.write('motion', true)).rejects.toThrow('no time passes');
  });
});
