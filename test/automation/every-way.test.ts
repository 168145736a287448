import { describe, expect, test } from 'vitest';
import { said, SAY, WAYS } from './ways';

const onChange = (id: string, actions: string, list = 'if-true') =>
  `<rule id="on${id}"><condition type="object" id="${id}" trigger="true"/><actionlist type="${list}">${actions}</actionlist></rule>`;

const HOUSE = `<objects>
  <object id="Boot" init="off" pyknxcallback="onBoot"/>
  <object id="Go" init="off"/>
  <object id="Bell" init="off" pyknxcallback="onBell"/>
  <object id="Lamp" init="off"/>
  <object id="Late" init="off"/>
  <object id="Note" type="28.001" init="-" pyknxcallback="onNote"/>
  <object id="X" type="12.xxx" init="0" pyknxcallback="onX"/>
  <object id="Y" type="12.xxx" init="0"/>
  <object id="Blink" type="12.xxx" init="0" pyknxcallback="onBlink"/>
</objects><rules>
  <rule id="boot" init="true"><condition type="object" id="Go"/>
    <actionlist type="if-true"><action type="set-value" id="Boot" value="on"/></actionlist></rule>
  ${onChange('Go', '<action type="set-value" id="Bell" value="on"/><action type="set-value" id="Bell" value="off"/>')}
  ${onChange('Y', '<action type="copy-value" from="Y" to="X"/>')}
</rules>`;

const CALLBACKS = `${SAY}
  export const initializeUserScript = () => say('initialize');
  export const onBoot = ({ object }) => say('boot', object.value);
  export async function onBell({ object, linknx }) {
    say('bell', object.value);
    if (!object.value) return;
    linknx.getObject('Lamp').value = true;
    setTimeout(() => (linknx.getObject('Late').value = true), 20);
  }
  export function onNote({ object }) {
    if (object.value === 'bad') throw new Error('no good');
    say(object.value);
  }
  export function onX({ object, linknx }) { linknx.getObject('Y').value = object.value + 1; }
  export function onBlink({ object }) {
    const next = object.value + 1;
    if (next <= 1010) setTimeout(() => (object.value = next), 1);
    else say('blinked');
  }`;

describe.each(Object.entries(WAYS))('callbacks in %s', (_, start) => {
  test('run in order, from the start-up lists on, and each knows its change', async () => {
    const house = await start(HOUSE, CALLBACKS);
    await house.write('Go', true);
    for (const text of ['a|b$', 'bad', 'ü']) await house.write('Note', text);
    await house
      .eventually(() => said(house))
      .toEqual(['initialize', 'boot true', 'bell true', 'bell false', 'a|b$', 'ü']);
    await house.eventually(() => house.output()).toMatch(/Callback onNote for Note failed: Error: no good/);

    const chainOf = async (id: string) => (await house.why(id)).filter((text) => !text.startsWith('rule pyknx'));
    const chain = ['callback onBell', 'Bell turned on', 'rule onGo (if-true)', 'Go turned on', expect.any(String)];
    expect(await chainOf('Lamp')).toEqual(chain);
    await house.eventually(() => chainOf('Late')).toEqual([expect.stringContaining('a delay of'), ...chain]);
  });

  test('may be declared, with timers and state that the chain of causes runs through', async () => {
    const house = await start(
      HOUSE.replace(/ pyknxcallback="(?!onBoot)\w+"/g, ''),
      `import { object, on, state, timer } from 'knx-toolbox/automation'; ${SAY}
      const rings = state('rings', 0);
      const off = timer('off', (key) => { say('off', key, rings.value); object('Late').value = true; });
      on('Bell', { to: true }, ({ previous }) => { rings.value += 1; say('ring', previous); off.start('50ms', 'k'); });
      on('Late', { to: true, for: '50ms' }, ({ objectId }) => say('lasted', objectId));
      export const onBoot = () => say('boot');`,
    );
    await house.write('Go', true);
    await house.eventually(() => said(house)).toEqual(['boot', 'ring false', 'off k 1', 'lasted Late']);
    // A busy machine may make a handler so slow that it counts as a pause.
    const chain = (await house.why('Late')).filter((text) => !text.startsWith('a delay'));
    expect(chain.slice(0, 3)).toEqual([
      'timer "off" for k (callbacks.ts:4)',
      'rule callbacks.ts:5 (if-true)',
      'Bell turned on',
    ]);
  });

  test('are stopped in a loop through a rule, but not in one with a pause', async () => {
    const house = await start(HOUSE, CALLBACKS);
    await house.write('X', 1);
    await house.eventually(() => house.output()).toMatch(/Callback onX for X is in a loop.*"onY"/);
    expect((await house.why('X'))[1]).toBe('Y became 501');
    await house.write('Blink', 1);
    await house.eventually(() => said(house)).toContain('blinked');
  });
});
