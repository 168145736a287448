import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { installedFile } from '../../src/lib/base/installation';
import { Linknx } from '../../src/lib/client/linknx';
import { startDaemon } from '../support/cli';
import { freePort } from '../support/scratch';

const OBJECTS = `<objects>
  <object id="Lights.Hall" gad="1/1/1" init="off" room="Hall">Hall &amp; stairs</object>
  <object id="Lights.Level" type="5.001" init="50"/>
  <object id="Blind" type="1.008" init="down"/>
  <object id="Warmth" type="9.001" init="21.5"/>
  <object id="Note" type="28.001" init="-"/>
  <object id="Day" type="11.001" init="2027-1-1"/>
</objects>`;

async function start() {
  const house = await startDaemon(OBJECTS);
  const linknx = new Linknx('127.0.0.1', house.port);
  onTestFinished(() => linknx.close());
  return { house, linknx };
}

test('objects read and assign typed values without await', async () => {
  const { linknx } = await start();
  const hall = linknx.getObject('Lights.Hall');
  expect([hall.caption, hall.gad, hall.type, hall.flags, hall.attributes.room]).toEqual([
    'Hall & stairs',
    '1/1/1',
    '1.001',
    'cwtu',
    'Hall',
  ]);
  expect(linknx.getObject('Lights.Hall')).toBe(hall);
  for (const [id, given, shown] of [
    ['Lights.Hall', 'Yes', true],
    ['Lights.Hall', 0, false],
    ['Blind', true, true],
    ['Warmth', '-3,5', -3.5],
    ['Note', '<a b="|$">\x04', '<a b="|$">\x04'],
    ['Day', new Date(2027, 2, 9), '2027-3-9'],
  ]) {
    linknx.getObject(id).value = given;
    expect(linknx.getObject(id).value).toBe(shown);
  }
  void hall.write(true);
  expect([hall.value, await hall.read()]).toEqual([true, true]);
});

test('what is wrong throws at once, with a code', async () => {
  const { linknx } = await start();
  const level = linknx.getObject('Lights.Level');
  expect(() => (level.value = 101)).toThrow(expect.objectContaining({ code: 'value' }));
  expect(() => (level.value = level.read())).toThrow('Is an await missing?');
  await expect(level.write(undefined)).rejects.toThrow('Lights.Level cannot hold undefined');
  expect(() => linknx.getObject('Lights.Hal')).toThrow('Did you mean Lights.Hall?');
  expect(linknx.tryGetObject('Lights.Hal')).toBeUndefined();
  await expect(linknx.executeAction('<action type="dance"/>')).rejects.toThrow('dance');
  expect(level.value).toBeCloseTo(50, 0);
});

test('collections, actions and the configuration', async () => {
  const { linknx } = await start();
  expect(linknx.getObjects()).toHaveLength(6);
  expect(linknx.getObjects(['Hall', /^w/gi], ['Warmth', 'Blind']).map(String)).toEqual([
    'Warmth',
    'Blind',
    'Lights.Hall',
  ]);
  expect(linknx.getObjects('nothing').getValues()).toEqual({});
  await linknx.executeAction('<action type="toggle-value" id="Lights.Hall" delay="50ms"/>');
  expect(linknx.getObjects('Hall|Blind').getValues()).toEqual({ Blind: true, 'Lights.Hall': true });
  expect(await linknx.getObjects(null, ['Warmth']).read()).toEqual({ Warmth: 21.5 });
  expect(linknx.config).toMatch(/^<config><objects>.*id="Warmth"/);
});

test('it follows a restart of the engine with other objects', async () => {
  const { house, linknx } = await start();
  const note = linknx.getObject('Note');
  await house.process.stop();
  expect(() => note.value).toThrow(expect.objectContaining({ code: 'connection' }));
  house.edit('<objects><object id="Note" type="7.001" init="7"/></objects>');
  const started = house.start();
  linknx.waitForRemoteConnectionReady(40);
  await started;
  expect([note.value, note.type]).toEqual([7, '7.001']);
});

test('waiting for an engine that does not come ends', async () => {
  const linknx = new Linknx(`127.0.0.1:${await freePort()}`);
  onTestFinished(() => linknx.close());
  expect(() => linknx.waitForRemoteConnectionReady(0.3)).toThrow(`Cannot reach an engine at 127.0.0.1:${linknx.port}`);
});

test.each([
  ['a.mjs', `import { Linknx } from 'knx-toolbox';`],
  ['a.cjs', `const { Linknx } = require('knx-toolbox');`],
])('the script %s ends by itself, after a write that it did not await', async (file, head) => {
  const { house, linknx } = await start();
  fs.mkdirSync(path.join(house.dir, 'node_modules'));
  fs.symlinkSync(installedFile(), path.join(house.dir, 'node_modules/knx-toolbox'));
  const body = `const warmth = new Linknx('localhost', ${house.port}).getObject('Warmth'); console.log(warmth.value); warmth.write(5);`;
  fs.writeFileSync(path.join(house.dir, file), head + body);
  const { stdout } = await promisify(execFile)(process.execPath, [file], { cwd: house.dir });
  expect([stdout, linknx.getObject('Warmth').value]).toEqual(['21.5\n', 5]);
});
