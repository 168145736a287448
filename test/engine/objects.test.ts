import { expect, test } from 'vitest';
import { allDone, Later } from '../../src/lib/engine/eventually';
import { memoryDisk, virtualHouse } from '../support/virtual-house';
import { follow, objects, rules, switches, when } from '../support/xml';

const sensors = objects('<object id="a" type="9.001" gad="1/1/1"/>', '<object id="b" type="9.001" gad="1/1/2"/>');

test('unknown values are asked for side by side, once, and a silent device costs one second', () => {
  const { engine, sent, hear, advance, text } = virtualHouse(sensors);
  const whenKnown = () => allDone(engine.objects.all.map((object) => object.whenKnown()));
  const known = whenKnown() as Later<undefined>;
  whenKnown();
  expect(sent).toEqual(['read 1/1/1', 'read 1/1/2']);
  hear('response 1/1/1 0c1a');
  advance('999ms');
  expect(known.settle()).toBeInstanceOf(Later);
  advance('1ms');
  expect(known.settle()).toBeUndefined();
  expect([text('a'), text('b')]).toEqual(['21', '0']);
  expect(engine.objects.all.map(({ isAssumed }) => isAssumed)).toEqual([false, true]);
  expect(whenKnown()).toBeUndefined();
  expect(sent).toHaveLength(2);
});

test('a value that could not be asked for while the bus was down is asked for later', () => {
  const { engine, sent, connect, disconnect } = virtualHouse(sensors);
  disconnect();
  expect(engine.objects.get('a').whenKnown()).toBeUndefined();
  connect();
  expect(engine.objects.get('a').whenKnown()).toBeInstanceOf(Later);
  expect(sent).toEqual(['read 1/1/1']);
});

test('objects with flag i are read at every connect, one after another', () => {
  const house = virtualHouse(
    objects(...[1, 2, 3].map((n) => `<object id="o${n}" gad="1/1/${n}" flags="cwtu${n < 3 ? 'i' : ''}"/>`)),
  );
  expect(house.sent).toEqual(['read 1/1/1']);
  house.advance('1s');
  house.disconnect();
  house.connect();
  house.advance('1s');
  expect(house.sent).toEqual(['read 1/1/1', 'read 1/1/2', 'read 1/1/1', 'read 1/1/2']);
});

test('a rule that waits for a silent device delays no other rule', () => {
  const both = `<condition type="and">${when('go')}<condition type="object" id="silent" value="off"/></condition>`;
  const house = virtualHouse(
    objects(switches('go', 'slow', 'quick'), '<object id="silent" gad="1/1/1"/>') +
      rules(follow('slow', both), follow('quick', when('go'))),
  );
  house.write('go', 'on');
  expect([house.text('slow'), house.text('quick')]).toEqual(['off', 'on']);
  house.advance('1s');
  expect(house.text('slow')).toBe('on');
});

test('a stored value that does not fit is reported, and one from a store that was down yields to a newer one', () => {
  const disk = memoryDisk();
  disk.values.set('bad', 'warm').set('padded', ' 21.5\n');
  const persisted = ['bad', 'padded', 'late', 'newer'].map((id) => `<object id="${id}" type="9.001" init="persist"/>`);
  const house = virtualHouse(`<services><persistence type="file"/></services>${objects(...persisted)}`, { disk });
  house.write('newer', '5');
  disk.values.set('late', '7').set('newer', '7');
  house.engine.restoreLate(['late', 'newer']);
  expect(['bad', 'padded', 'late', 'newer'].map(house.text)).toEqual(['0', '21.5', '7', '5']);
  expect(house.log).toEqual([expect.stringContaining('The stored value of "bad" is ignored')]);
});

test('two engines in one process know nothing of each other', () => {
  const [first, second] = [virtualHouse(objects(switches('a'))), virtualHouse(objects(switches('a')))];
  first.write('a', 'on');
  expect([first.text('a'), second.text('a')]).toEqual(['on', 'off']);
});
