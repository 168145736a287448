import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { FunctionalBlock, Stack, ETS } from '../../src/lib/devices/api';
import type { SimulateOptions } from '../../src/lib/simulation/api';
import { luaRig } from '../lua/rig';
import { scratchFolder } from '../support/scratch';
import { houseOf, OBJECTS, xmlOf } from './houses';

const ON_MOTION = '<condition type="object" id="motion" value="on" trigger="true"/>';
const TOGGLE = '<action type="toggle-value" id="lamp"/>';
const rule = (condition: string, action: string) =>
  `<rule id="r">${condition}<actionlist>${action}</actionlist></rule>`;
const timer = (inside: string) => `<condition type="timer" trigger="true">${inside}</condition>`;

function withCallbacks(): SimulateOptions {
  const source = `const atLoad = Math.random();
    export async function onMotion() {
      await new Promise((resolve) => setTimeout(resolve, 1000));
      console.log(atLoad, Math.random());
    }`;
  return { callbacks: path.join(scratchFolder({ 'callbacks.ts': source }), 'callbacks.ts') };
}

function withDevice(): SimulateOptions {
  class Dice extends FunctionalBlock {
    override init() {
      this.after({ minutes: 1 }, () => this.logger.warn(String(Math.random())));
    }
  }
  const stack = new Stack({ individualAddress: '1.2.3' });
  new ETS(stack).register(Dice, { name: 'dice' });
  return { devices: [stack] };
}

describe.each<[string, string, (() => SimulateOptions)?]>([
  ['a delay', rule(ON_MOTION, TOGGLE.replace('/>', ' delay="1m" random="20m"/>'))],
  ['<at>', rule(timer('<at hour="13" min="0" random="20m"/>'), TOGGLE)],
  ['<every>', rule(timer('<every random="20m">30m</every>'), TOGGLE)],
  ['Lua', rule(ON_MOTION, '<action type="script">print(math.random(1000000))</action>')],
  ['a callback', '', withCallbacks],
  ['a device', '', withDevice],
])('the randomness of %s', (_, rules, options = () => ({})) => {
  async function run(seed?: number) {
    const objects = OBJECTS.replace('id="motion"', 'id="motion" pyknxcallback="onMotion"');
    const house = await houseOf(xmlOf(rules, { objects }), { ...options(), seed });
    await house.fromBus('motion', true);
    await house.advance('2h');
    return house.events;
  }

  test('follows the seed, which has a fixed default', async () => {
    const first = await run();
    const [again, seven, sevenAgain] = await Promise.all([run(), run(7), run(7)]);
    expect(again).toEqual(first);
    expect(sevenAgain).toEqual(seven);
    expect(seven).not.toEqual(first);
  });
});

test("a test's own Math.random takes nothing from a house", async () => {
  const printed = async (draws: number) => {
    const house = await houseOf(xmlOf(''), withDevice());
    const own = Array.from({ length: draws }, () => Math.random());
    await house.advance('1h');
    return { own, events: house.events };
  };
  const [first, second] = [await printed(1), await printed(5)];
  expect(second.events).toEqual(first.events);
  expect(second.own[0]).not.toBe(first.own[0]);
});

test('outside a simulation, Lua starts with other numbers each time', async () => {
  const draw = async () => {
    const { start, lines } = await luaRig();
    await start('print(math.random(), math.random())').ended;
    return lines;
  };
  expect(await draw()).not.toEqual(await draw());
});
