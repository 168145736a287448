import path from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch';
import { houseOf, linesOf, OBJECTS, STAIRS, xmlOf } from './houses';

const services = '<persistence type="file" path="/nonexistent"/>';
const objects = `${OBJECTS}<object id="mode" type="5.010" init="persist"/><object id="given" init="persist"/>`;
const KEPT = xmlOf(STAIRS, { services, objects });

test.for([
  ['30s', ['12:02:00 lamp=off']],
  ['5m', ['12:05:00 lamp=off']],
  ['1h', [expect.stringMatching(/^13:00:00 log: .*dropped/)]],
] as const)('a delayed action runs once, on time, late or never, after a downtime of %s', async ([downtime, lines]) => {
  const house = await houseOf(KEPT, { stored: false });
  await house.fromBus('motion', true);
  house.clear();
  await house.restart(downtime);
  await house.advance('10m');
  expect(linesOf(house.events)).toEqual(lines);
});

test('only objects with init="persist" keep their values', async () => {
  const house = await houseOf(KEPT, { stored: false, values: { given: true, note: 'given' } });
  await house.write('mode', 2);
  await house.write('temperature', 5);
  await house.restart();
  expect(house.values()).toMatchObject({ mode: 2, given: true, temperature: 20, note: '-' });
});

test('without persistence a pending action is lost, as in the daemon', async () => {
  const house = await houseOf(xmlOf(STAIRS));
  await house.fromBus('motion', true);
  await house.restart('1s');
  expect(house.pending()).toEqual([]);
});

test('a callback file starts afresh with its state and timers, and calls keep their order', async () => {
  const source = `import { object, on, state, timer } from 'knx-toolbox/automation';
    let seen = 0;
    const count = state('count', 0);
    const report = timer('report', () => { object('note').value = seen + ' of ' + count.value; });
    setInterval(() => console.log('tick'), 50_000);
    on('motion', () => { seen += 1; count.value += 1; if (count.value === 1) report.start('2m'); });`;
  const callbacks = path.join(scratchFolder({ 'callbacks.ts': source }), 'callbacks.ts');
  const house = await houseOf(xmlOf('', { services }), { callbacks });
  void house.fromBus('motion', true);
  void house.restart('1m');
  void house.fromBus('motion', true);
  await house.advance('1m');
  expect(linesOf(house.events).filter((line) => /note|tick/.test(line))).toEqual([
    '12:01:50 log: tick',
    '12:02:00 note=1 of 2',
  ]);
});
