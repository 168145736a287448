import path from 'node:path';
import { expect, test } from 'vitest';
import type { SimulateOptions } from '../../src/lib/simulation/api';
import { scratchFolder } from '../support/scratch';
import { houseOf, linesOf, OBJECTS, xmlOf } from './houses';

const objects = OBJECTS.replace('id="motion"', 'id="motion" pyknxcallback="onMotion"');
const SET = `const set = (context: any, id: string, value: unknown) => { context.linknx.getObject(id).value = value; };`;

function houseWith(source: string, options: SimulateOptions = {}, xml = xmlOf('', { objects })) {
  const callbacks = path.join(scratchFolder({ 'callbacks.ts': `${source}\n${SET}` }), 'callbacks.ts');
  return houseOf(xml, { callbacks, ...options });
}

test('a callback runs for each change, once even in a patched file', async () => {
  const patch = `<rule id="pyknxmotion" init="false"><condition type="object" id="motion" trigger="true"/>
    <actionlist type="if-true"><action type="ioport-tx" ioport="pyknx" data="onMotion|objectId=motion$"/></actionlist></rule>`;
  const services = '<ioports><ioport id="pyknx" type="tcp" host="127.0.0.1" port="9"/></ioports>';
  const source = `export function onMotion(context) { set(context, 'lamp', context.object.value); }`;
  const house = await houseWith(source, {}, xmlOf(patch, { objects, services }));
  await house.fromBus('motion', true);
  expect(linesOf(house.events)).toEqual([
    '12:00:00 motion=on',
    '12:00:00 callback: onMotion for motion',
    '12:00:00 lamp=on',
  ]);
  expect(house.changes('lamp')[0].because).toBe('callback onMotion, as motion turned on');
});

test('Date is that of the simulation, in its zone, and only in the file', async () => {
  const house = await houseWith(
    `export function onMotion() {
      const evening = new Date();
      evening.setHours(22, 30);
      const { length } = Date();
      console.log(new Date().getHours(), Date.now(), evening.toISOString(), new Date(2027, 6, 1).toISOString(),
        new Date('2027-07-01T00:00').getTimezoneOffset(), evening.toLocaleTimeString('de'), length > 0);
    }`,
    { timezone: 'Asia/Tokyo' },
  );
  await house.fromBus('motion', true);
  expect(house.events.at(-1)?.text).toBe(
    `12 ${house.now.getTime()} 2027-03-09T13:30:00.000Z 2027-06-30T15:00:00.000Z -540 22:30:00 true`,
  );
  expect(Date.now()).not.toBe(house.now.getTime());
});

test('timers follow the virtual clock', async () => {
  const house = await houseWith(`
    let off;
    export function initializeUserScript(context) { setInterval(() => set(context, 'note', 'tick'), 3_600_000); }
    export function onMotion(context) {
      set(context, 'lamp', true);
      clearTimeout(off);
      off = setTimeout(() => set(context, 'lamp', false), 300_000);
    }`);
  void house.fromBus('motion', true);
  void house.advance('4m');
  void house.fromBus('motion', true);
  await house.advance('1h');
  expect(linesOf(house.changes()).filter((line) => !line.includes('motion'))).toEqual([
    '12:00:00 lamp=on',
    '12:09:00 lamp=off',
    '13:00:00 note=tick',
  ]);
});

test.each([
  ['const sleep = (time) => new Promise((resolve) => setTimeout(resolve, time));'],
  ["import { setTimeout as sleep } from 'node:timers/promises';"],
  ["import { promisify } from 'node:util'; const sleep = promisify(setTimeout);"],
])('the next callback waits for one that sleeps: %s', async (sleep) => {
  const house = await houseWith(`${sleep}
    export async function onMotion(context) {
      set(context, 'lamp', true);
      await sleep(2000);
      set(context, 'lamp', false);
    }`);
  await house.fromBus('motion', true);
  await house.fromBus('motion', true);
  await house.advance('1m');
  expect(linesOf(house.changes('lamp'))).toEqual([
    '12:00:00 lamp=on',
    '12:00:02 lamp=off',
    '12:00:02 lamp=on',
    '12:00:04 lamp=off',
  ]);
});

test('but not for more than ten seconds, and a late failure shows', async () => {
  const house = await houseWith(`
    import { setTimeout } from 'timers/promises';
    export async function initializeUserScript() { await setTimeout(1000); console.log('ready'); }
    export async function finalizeUserScript() { await setTimeout(1000); }
    export async function onMotion() { await setTimeout(60_000); throw new Error('late'); }`);
  await house.fromBus('motion', true);
  await house.fromBus('motion', true);
  await house.advance('65s');
  expect(
    linesOf(house.events)
      .slice(2)
      .map((line) => line.split('\n')[0]),
  ).toEqual([
    '12:00:01 log: ready',
    '12:00:01 callback: onMotion for motion',
    expect.stringContaining('12:00:11 log: Callback onMotion for motion has not ended after 10s'),
    '12:00:11 callback: onMotion for motion',
    '12:01:01 log: Callback onMotion for motion failed: Error: late',
  ]);
});

test('time waits for real I/O', async () => {
  const house = await houseWith(`
    import fs from 'node:fs/promises';
    export async function onMotion(context) { await fs.stat(__filename); set(context, 'lamp', true); }`);
  void house.fromBus('motion', true);
  await house.advance('1h');
  expect(linesOf(house.changes('lamp'))).toEqual(['12:00:00 lamp=on']);
});

test('a callback may await a delayed action', async () => {
  const house = await houseWith(`export async function onMotion(context) {
    await context.linknx.executeAction('<action type="set-value" id="lamp" value="on" delay="5s"/>');
    set(context, 'note', 'after');
  }`);
  await house.fromBus('motion', true);
  await house.advance('1h');
  expect(linesOf(house.changes()).slice(1)).toEqual(['12:00:05 lamp=on', '12:00:05 note=after']);
});

test('failures are events, and a loop ends', async () => {
  const failing = await houseWith(
    `export function onMotion() {\n  setTimeout(() => null.x, 5);\n  throw new Error('no');\n}`,
  );
  await failing.fromBus('motion', true);
  await failing.advance('1s');
  expect(failing.events.slice(2)).toMatchObject([
    { level: 'error', text: expect.stringContaining('onMotion for motion failed: Error: no') },
    { level: 'error', text: expect.stringContaining('A timer of the callback file failed: TypeError') },
  ]);

  const looping = await houseWith(`export function onMotion(context) { set(context, 'motion', true); }`);
  await looping.fromBus('motion', true);
  expect(looping.events.at(-1)?.text).toContain('is in a loop');
});

test('a file with a fault does not start', async () => {
  await expect(houseWith('export function (')).rejects.toThrow('callbacks.ts:1:');
});

test('toDateString gives the day of the simulated zone', async () => {
  const source = `export function onMotion(context) { set(context, 'note', new Date().toDateString()); }`;
  const house = await houseWith(source, { from: '2027-03-09T00:30', timezone: 'Pacific/Kiritimati' });
  await house.fromBus('motion', true);
  expect(house.read('note')).toBe('Tue Mar 09 2027');
});

test('a file may await a timeout while it loads, and its other timeouts keep to the simulated clock', async () => {
  const house = await houseWith(`import { object } from 'knx-toolbox/automation';
    setTimeout(() => { object('lamp').value = true; }, 60_000);
    await new Promise((resolve) => setTimeout(resolve, 20));`);
  await house.advance('2m');
  expect(linesOf(house.events)).toEqual(['12:01:00 lamp=on']);
});
