import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { groupsOf } from '../../src/lib/rleibd/extension';
import { KnxError } from '../../src/lib/base/errors';
import { explain } from '../../src/lib/engine/cause';
import { visit } from '../../src/lib/rleibd/urls';
import { readScriptFile } from '../../src/lib/effects/script-files';
import { scratchFolder } from '../support/scratch';
import { virtualHouse } from '../support/virtual-house';

const objects = (...list: string[]) => `<objects>${list.join('')}</objects>`;
const object = (id: string, attributes: string, content = '') => `<object id="${id}" ${attributes}>${content}</object>`;
const trigger = (command: string, name = '') => `<trigger cmd="${command}" name="${name}"/>`;
const LAMP = object('lamp', 'gad="1/0/2" init="off"');

describe('a trigger', () => {
  test.each([
    ['1.008', ':01', '1'],
    ['5.001', '80', '50'],
    ['9.001', '0c33', '21.5'],
    ['20.102', '03', '3'],
    ['16.000', '3b726d'.padEnd(28, '0'), ';rm'],
  ])('gets each value of type %s as text', (type, payload, value) => {
    const house = virtualHouse(objects(object('a', `gad="1/0/1" type="${type}"`, trigger('log %v'))));
    for (const service of ['write', 'write', 'read', 'response']) house.hear(`${service} 1/0/1 ${payload}`);
    expect(house.effects).toEqual(Array(3).fill(`shell ["log ",{"value":"${value}"}]`));
  });

  test('visits a URL, and is named as the cause', () => {
    const house = virtualHouse(objects(LAMP, object('a', 'gad="1/0/1"', trigger('#/eib/grp/1.0.2?val=%v', 'copy'))));
    house.hear('write 1/0/1 :01');
    house.hear('write 1/0/1 :01');
    expect(house.sent).toEqual(['write 1/0/2 :01', 'write 1/0/2 :01']);
    const steps = explain(house.engine.objects.get('lamp').changes[0].cause).map(({ text }) => text);
    expect(steps).toEqual(['trigger copy of a', 'a turned on', 'a telegram from 1.1.9 to 1/0/1']);
  });

  test('that sets itself off is stopped', () => {
    const again = trigger('#/eib/grp/a?val=-1');
    const house = virtualHouse(objects(object('a', '', again + again)));
    house.write('a', 'on');
    expect(house.log).toEqual([expect.stringMatching(/Stopped a loop .*"trigger of a"/)]);
  });

  test('that fails is logged once', async () => {
    const runCommand = () => ({ finished: Promise.resolve(2) });
    const house = virtualHouse(objects(object('a', '', trigger('false'))), { effects: { runCommand } });
    house.write('a', 'on');
    house.write('a', 'off');
    await expect.poll(() => house.engine.whenIdle()).toBeUndefined();
    expect(house.log).toEqual(['error: The trigger of a: "false" failed: it ended with exit code 2']);
  });

  test('makes no command out of a text', () => {
    const house = virtualHouse(
      objects(LAMP, object('a', 'type="28.001"', trigger('#/trigger/ins/?grp=lamp&amp;cmd=%v'))),
    );
    house.write('a', 'reboot');
    expect([groupsOf(house.engine).triggers.all.length, house.log]).toEqual([1, [expect.stringContaining('refused')]]);
  });

  test('stays added or removed through a reload', () => {
    const sections = objects(LAMP, object('a', '', trigger('one', 'first')));
    const house = virtualHouse(sections);
    const { triggers } = groupsOf(house.engine);
    triggers.add(house.engine.objects.get('lamp'), 'two', 'second');
    expect(() => triggers.add(house.engine.objects.get('lamp'), 'three', 'first')).toThrow(/already/);
    triggers.remove('first');
    house.reload(sections);
    house.write('a', 'on');
    house.write('lamp', 'on');
    expect(house.effects).toEqual(['shell ["two"]']);
    house.reload(objects(object('a', '', trigger('edited', 'first'))));
    expect(triggers.all.map(({ command }) => command)).toEqual(['edited']);
    expect(house.log.at(-1)).toContain('"second" is dropped: lamp was deleted');
  });
});

describe('a script', () => {
  function houseWith(command: string, files: Record<string, string>) {
    const folder = scratchFolder({ 'outside.eib': '/eib/grp/lamp?val=1', ...files });
    const sections = `${objects(LAMP, object('a', 'type="28.001"', trigger(command)))}
      <services><path scriptRoot="${folder}/scripts"/></services>`;
    return { ...virtualHouse(sections, { effects: { readScript: readScriptFile } }), folder };
  }

  test('runs step by step, past a step that fails', () => {
    const text =
      '\uFEFF# blink\r\n\r\n/eib/grp/1.0.2?val=1 200 #on\r\n/eib/grp/9.0.0?val=1\t300\r\n/eib/grp/1.0.2?val=-1\r\n';
    const house = houseWith('!blink.eib', { 'scripts/blink.eib': text });
    house.write('a', 'x');
    house.advance('499ms');
    expect(house.sent).toEqual(['write 1/0/2 :01']);
    house.advance('1ms');
    expect(house.sent[1]).toBe('write 1/0/2 :00');
    expect(house.log).toEqual(['error: Line 4 of the script "blink.eib" failed: No object has the address 9.0.0']);
  });

  test.each(['%v', '%25v'])('is chosen by %s', (mark) => {
    const house = houseWith(`!s.${mark}.eib`, { 'scripts/s.1.eib': '/eib/grp/lamp?val=1 0' });
    house.write('a', '0');
    house.write('a', '1');
    expect([house.sent, house.log]).toEqual([['write 1/0/2 :01'], []]);
  });

  test.each([
    ['!../outside.eib', 'x', 'outside the script folder'],
    ['#/script/..%2Foutside.eib', 'x', 'outside the script folder'],
    ['!link.eib', 'x', 'outside the script folder'],
    ['!%v.eib', '../outside', 'cannot be part'],
    ['!none.eib', 'x', 'There is no script "none.eib"'],
    ['!bad.eib', 'x', 'bad.eib:2:21: "soon" is not a delay'],
  ])('does not start from %s', (command, value, message) => {
    const house = houseWith(command, { 'scripts/bad.eib': '/eib/grp/lamp?val=1\n/eib/grp/lamp?val=0 soon' });
    fs.symlinkSync('../outside.eib', path.join(house.folder, 'scripts/link.eib'));
    house.write('a', value);
    expect([house.sent, house.log]).toEqual([[], [expect.stringContaining(message)]]);
  });

  test('that starts itself without a delay is stopped', () => {
    const house = houseWith('!s', { 'scripts/s': '/script/s' });
    house.write('a', 'x');
    expect(house.log).toEqual([expect.stringContaining('Stopped a loop')]);
  });

  test('is one of at most 1000, which end with the engine', () => {
    const house = houseWith('!s', { 'scripts/s': '/eib/grp/lamp 9000' });
    for (let count = 0; count <= 1000; count++) house.write('a', String(count));
    house.stop();
    expect([house.log, house.clock.pendingTimers]).toEqual([[expect.stringContaining('1000 scripts are running')], 0]);
  });
});

describe('other attributes and children', () => {
  test('controls sets values without sending, also in a circle', () => {
    const house = virtualHouse(
      objects(
        LAMP,
        object('all off', 'gad="0/0/1"', '<controls>1/0/2 floor</controls>'),
        object('floor', 'gad="0/0/2"', '<controls>"all off" 1.0.2</controls>'),
      ),
    );
    house.write('all off', 'on');
    expect([house.sent, house.text('lamp'), house.text('floor')]).toEqual([['write 0/0/1 :01'], 'on', 'on']);
  });

  test('invalidates makes the next read ask the bus', () => {
    const sections = objects(
      object('level', 'gad="1/0/5" type="5.001" init="0"'),
      object('dim', 'gad="1/0/4" type="3.007"', '<invalidates>1.0.5</invalidates>'),
    );
    const house = virtualHouse(sections);
    const level = house.engine.objects.get('level');
    house.hear('write 1/0/4 :09');
    house.reload(sections);
    expect(house.sent).toEqual([]);
    level.whenKnown();
    house.hear('response 1/0/5 ff');
    level.whenKnown();
    expect([house.sent, level.text]).toEqual([['read 1/0/5'], '100']);
  });

  test('ask polls; mismatches and values are logged as told', () => {
    const house = virtualHouse(
      objects(
        object('a', 'gad="1/0/1" ask="1" logvalues="1"'),
        object('b', 'gad="1/0/2" ask="1m" nomismatch="1" init="on"'),
      ),
    );
    house.hear('write 1/0/1 :01');
    house.advance('300ms');
    house.hear('response 1/0/1 :00');
    house.hear('response 1/0/2 :00');
    house.advance('5m');
    expect(house.log).toEqual(['info: a is on', 'info: Mismatch: a was on, but the bus answers off']);
    expect(['1/0/1', '1/0/2'].map((gad) => house.sent.filter((line) => line === `read ${gad}`).length)).toEqual([2, 6]);
  });

  test('a topic that <logging> names tells its events', () => {
    const house = virtualHouse(
      `${objects(object('a', '', trigger('x')))}<logging><topic name="trigger" level="info"/></logging>`,
    );
    house.write('a', 'on');
    expect(house.log).toEqual(['info: The trigger of a runs x']);
  });

  test('a plain house gets none of this', () => {
    const { engine } = virtualHouse(objects(object('a', 'gad="1/0/1" lightcallback="x"', '<listener gad="1/0/2"/>')));
    expect([engine.config.links, 'hook' in engine.objects.get('a')]).toEqual([undefined, false]);
  });
});

test('any URL is carried out or refused with a reason', () => {
  const house = virtualHouse(objects(LAMP), { effects: { readScript: readScriptFile } });
  const piece = fc.constantFrom(
    '/eib/grp/',
    '/eib/stat/pos/',
    '/script/',
    '/trigger/ins',
    'lamp',
    '1.0.2',
    '?val=',
    '?pos=',
    '%',
    '%00',
    '-1',
  );
  fc.assert(
    fc.property(fc.array(fc.oneof(piece, piece, fc.string())), (pieces) => {
      try {
        visit(groupsOf(house.engine), pieces.join(''), { cause: { kind: 'start' } });
      } catch (error) {
        expect(error).toBeInstanceOf(KnxError);
      }
    }),
    { seed: 7, numRuns: 500 },
  );
});
