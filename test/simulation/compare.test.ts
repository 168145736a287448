import { expect, test } from 'vitest';
import { parseDuration } from '../../src/lib/time/duration';
import { TimeZone } from '../../src/lib/time/time-zone';
import { loadConfigText } from '../../src/lib/check/config-file';
import { compare } from '../../src/lib/simulation/compare';
import { play } from '../../src/lib/simulation/play';
import { linesOf, OBJECTS, rule, set, timer, xmlOf } from './houses';

const zone = TimeZone.named('Europe/Paris');
const from = zone.parse('2027-03-09');
const MORNING = timer('<at hour="6" min="30"/>');
const shell = (command: string) => `<action type="shell-cmd" cmd="${command}"/>`;

const timelineOf = (xml: string, span: string) =>
  play(loadConfigText(xml).config, { zone, from, until: from + parseDuration(span), inputs: [] });

async function differences(ours: string, theirs: string, span = '1d') {
  const lines: string[] = [];
  for await (const { events } of compare(timelineOf(ours, span), timelineOf(theirs, span)))
    lines.push(...linesOf(events).map((line, index) => `${events[index].only === 'config' ? '-' : '+'} ${line}`));
  return lines;
}

test('shows what moved, and nothing else', async () => {
  const common = rule('tick', timer('<every>1m</every>'), '<action type="toggle-value" id="motion"/>');
  const at = (minute: number) => xmlOf(common + rule('wake', timer(`<at hour="6" min="${minute}"/>`), shell('ring')));
  const day = ['- 06:30:00 shell: ring', '+ 06:45:00 shell: ring'];
  expect(await differences(at(30), at(45), '3d')).toEqual([...day, ...day, ...day]);
});

test('renaming, splitting and reordering rules makes no difference', async () => {
  const failing = '<action type="script">error("no")</action>';
  const whole = rule('a', MORNING, set('lamp', 'on') + shell('one') + shell('two') + failing);
  const split = rule('b', MORNING, failing + shell('two')) + rule('c', MORNING, shell('one') + set('lamp', 'on'));
  expect(await differences(xmlOf(whole), xmlOf(split))).toEqual([]);
});

test("the order of one object's values is behaviour", async () => {
  const house = (...values: string[]) => xmlOf(rule('a', MORNING, values.map((value) => set('note', value)).join('')));
  expect(await differences(house('a', 'b'), house('b', 'a'))).toHaveLength(4);
  expect(await differences(house('a', 'b', 'c'), house('a', 'c'))).toEqual(['- 06:30:00 note=b']);
});

test('so are the number of commands and the address of a telegram', async () => {
  const [once, twice] = [shell('x'), shell('x') + shell('x')].map((actions) => xmlOf(rule('a', MORNING, actions)));
  expect(await differences(once, twice)).toEqual(['+ 06:30:00 shell: x']);
  const wake = rule('a', MORNING, set('lamp', 'on'));
  const moved = xmlOf(wake, { objects: OBJECTS.replace('1/0/2', '1/0/3') });
  expect(await differences(xmlOf(wake), moved)).toEqual(['- 06:30:00 lamp=on', '+ 06:30:00 lamp=on']);
});

test('a busy house beside a silent one leaves in small batches', async () => {
  const busy = xmlOf(rule('tick', timer('<every>10s</every>'), '<action type="toggle-value" id="lamp"/>'));
  const sizes: number[] = [];
  for await (const { events } of compare(timelineOf(xmlOf(''), '1d'), timelineOf(busy, '1d')))
    sizes.push(events.length);
  expect(sizes.reduce((sum, size) => sum + size)).toBe(8640);
  expect(Math.max(...sizes)).toBeLessThan(1100);
});
