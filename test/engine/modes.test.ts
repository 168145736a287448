import { expect, test } from 'vitest';
import { readHouseConfig } from '../../src/lib/engine/grammar';
import { reportRule } from '../../src/lib/engine/reports';
import { readXml } from '../../src/lib/xml/read';
import { memoryDisk, virtualHouse } from '../support/virtual-house';

const ON = '<action type="set-value" id="lamp" value="on"/>';
const OFF_LATER = '<action type="set-value" id="lamp" value="off" delay="2m"/>';

const stairs = (mode: string, lists = `<actionlist>${ON}${OFF_LATER}</actionlist>`) => `
  <objects><object id="motion" init="off"/><object id="lamp" init="off" flags="cwtus"/></objects>
  <rules><rule id="r" mode="${mode}"><condition type="object" id="motion" value="on" trigger="true"/>${lists}</rule></rules>`;

function walk(house: ReturnType<typeof virtualHouse>, ...pauses: string[]) {
  for (const pause of pauses) {
    house.write('motion', 'on');
    house.write('motion', 'off');
    house.advance(pause);
  }
  return house.timeline
    .filter((line) => line.includes('lamp'))
    .map((line) => line.replace(/.* 12:(\d\d):00 lamp=/, '$1 '));
}

test.each([
  ['', ['00 on', '01 on', '02 off', '03 off', '10 on', '12 off']],
  ['restart', ['00 on', '01 on', '03 off', '10 on', '12 off']],
  ['Single', ['00 on', '02 off', '10 on', '12 off']],
])('mode=%j', (mode, expected) => {
  expect(walk(virtualHouse(stairs(mode)), '1m', '9m', '9m')).toEqual(expected);
});

test('a restart ends the other lists, and not those that start with it', () => {
  const both = `<actionlist type="if-true">${OFF_LATER}</actionlist><actionlist>${ON}</actionlist>`;
  expect(walk(virtualHouse(stairs('restart', both)), '1m', '9m')).toEqual(['00 on', '01 on', '03 off']);
  const house = virtualHouse(
    stairs('restart', `<actionlist>${ON}</actionlist><actionlist type="on-false">${OFF_LATER}</actionlist>`),
  );
  walk(house, '1m');
  house.write('motion', 'on');
  house.advance('1h');
  expect(house.text('lamp')).toBe('on');
});

test.each([
  ['restart', ['01 on', '03 off']],
  ['single', ['02 off']],
])('mode=%j counts the actions from before the engine started', (mode, expected) => {
  const disk = memoryDisk();
  const first = virtualHouse(stairs(mode), { disk });
  walk(first, '30s');
  first.stop();
  expect(walk(virtualHouse(stairs(mode), { disk, at: '2027-03-09 12:01' }), '9m')).toEqual(expected);
});

test('why tells of a trigger that was ignored', () => {
  const house = virtualHouse(stairs('single'));
  walk(house, '1m');
  house.write('motion', 'on');
  expect(reportRule(house.engine, 'r')).toMatchObject({ mode: 'single', wasIgnored: true });
});

test('a file that used the new attributes for something else still starts', () => {
  const xml = stairs('winter').replace('trigger=', 'for="Anna" trigger=').replace('delay=', 'random="yes" delay=');
  const { findings } = readHouseConfig(readXml(`<config>${xml}</config>`, 'test.xml'));
  expect(findings.map(({ severity }) => severity)).toEqual(['warning', 'warning', 'warning']);
  expect(walk(virtualHouse(xml), '9m')).toEqual(['00 on', '02 off']);
});
