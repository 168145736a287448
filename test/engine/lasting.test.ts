import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { reportObject, reportRule } from '../../src/lib/engine/reports';
import { memoryDisk, virtualHouse } from '../support/virtual-house';

const is = (id: string, value: string, more = '') => `<condition type="object" id="${id}" value="${value}" ${more}/>`;
const OPEN = is('door', 'on', 'for="3m" trigger="true"');
const join = (type: string, inside: string, more = '') => `<condition type="${type}" ${more}>${inside}</condition>`;
const FOLLOW = `<actionlist><action type="formula" id="n" x="n" c="1"/><action type="set-value" id="out" value="on"/></actionlist>
  <actionlist type="on-false"><action type="set-value" id="out" value="off"/></actionlist>`;

const sections = (condition: string, { rule = '', lists = FOLLOW } = {}) => `
  <services><persistence type="file" path="/nowhere"/></services>
  <objects><object id="door" init="persist"/><object id="armed" init="off"/><object id="far" gad="1/1/1"/>
    <object id="out" init="persist"/><object id="n" type="5.xxx" init="0"/><object id="power" type="9.001" init="0"/></objects>
  <rules><rule id="r" ${rule}>${condition}${lists}</rule></rules>`;

describe('for', () => {
  test('is true after an unbroken spell, and false as soon as that ends', () => {
    const house = virtualHouse(sections(OPEN));
    for (const [value, duration] of [
      ['on', '179s'],
      ['off', '1s'],
      ['on', '10m'],
      ['off', '10m'],
    ]) {
      house.write('door', value);
      house.advance(duration);
    }
    expect(house.timeline.filter((line) => line.includes('out='))).toEqual([
      '2027-3-9 12:06:00 out=on',
      '2027-3-9 12:13:00 out=off',
    ]);
  });

  test('goes on counting through changes that keep it true', () => {
    const house = virtualHouse(sections(is('power', '5', 'op="lt" for="3m" trigger="true"')));
    house.advance('1h');
    expect(house.text('n')).toBe('0');
    for (const power of ['2000', '4', '3', '2']) {
      house.write('power', power);
      house.advance('1m');
    }
    expect(house.timeline).toContain('2027-3-9 13:04:00 n=1');
  });

  test.each([
    [
      'first in an and',
      join('and', OPEN + is('armed', 'on', 'trigger="true"')),
      (open: boolean, armed: boolean) => open && armed,
    ],
    [
      'last in an and',
      join('and', is('armed', 'on', 'trigger="true"') + OPEN),
      (open: boolean, armed: boolean) => open && armed,
    ],
    [
      'last in an or',
      join('or', is('armed', 'on', 'trigger="true"') + OPEN),
      (open: boolean, armed: boolean) => open || armed,
    ],
  ])('agrees with a plain model when it stands %s', (_, condition, expected) => {
    const step = fc.tuple(fc.constantFrom('door', 'armed'), fc.boolean(), fc.integer({ min: 0, max: 4 }));
    const property = fc.property(fc.array(step, { maxLength: 15 }), (steps) => {
      const house = virtualHouse(sections(condition));
      let [now, armed] = [0, false];
      let openSince: number | undefined;
      for (const [id, value, minutes] of steps) {
        house.write(id, value ? 'on' : 'off');
        if (id === 'armed') armed = value;
        else openSince = value ? (openSince ?? now) : undefined;
        house.advance(`${minutes}m`);
        now += minutes;
        expect(house.engine.rules.get('r').state).toBe(expected(now - (openSince ?? now) >= 3, armed));
      }
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });

  test('sees the changes of an object that is no trigger, and wakes nobody for it', () => {
    const house = virtualHouse(
      sections(join('and', is('armed', 'on', 'trigger="true"') + is('door', 'on', 'for="3m"'))),
    );
    const arm = () => {
      house.write('armed', 'off');
      house.write('armed', 'on');
    };
    house.write('door', 'on');
    house.advance('2m');
    house.write('door', 'off');
    house.write('door', 'on');
    house.advance('2m');
    arm();
    house.advance('1m');
    expect(house.text('n')).toBe('0');
    arm();
    expect(house.text('n')).toBe('1');
  });

  test('works on an and, with a window in it that is no trigger', () => {
    const window = '<condition type="timer"><at hour="12" min="10"/><during>1h</during></condition>';
    const house = virtualHouse(sections(join('and', is('door', 'on', 'trigger="true"') + window, 'for="3m"')));
    house.write('door', 'on');
    house.advance('30m');
    expect(house.timeline).toContain('2027-3-9 12:13:00 n=1');
  });

  test('sees a value become known', () => {
    const house = virtualHouse(
      sections(join('and', is('armed', 'on', 'trigger="true"') + '<condition type="known" id="far" for="3m"/>')),
    );
    house.advance('1m');
    house.hear('write 1/1/1 :01');
    house.advance('3m');
    house.write('armed', 'on');
    expect(house.text('n')).toBe('1');
  });

  test('works in the condition of an action', () => {
    const lists = `<actionlist><action type="conditional" delay="2m">${is('door', 'on', 'for="3m"')}
      <action type="formula" id="n" x="n" c="1"/></action></actionlist>`;
    const house = virtualHouse(sections(is('armed', 'on', 'trigger="true"'), { lists }));
    house.write('door', 'on');
    for (const expected of ['0', '1']) {
      house.write('armed', 'on');
      house.advance('2m');
      house.write('armed', 'off');
      expect(house.text('n')).toBe(expected);
    }
  });

  test('counts from the start with init="eval"', () => {
    const house = virtualHouse(sections(is('armed', 'off', 'for="3m" trigger="true"'), { rule: 'init="eval"' }));
    house.advance('1h');
    expect(house.timeline).toContain('2027-3-9 12:03:00 n=1');
  });

  test('is explained', () => {
    const house = virtualHouse(sections(OPEN));
    house.write('door', 'on');
    house.advance('1m');
    expect(reportRule(house.engine, 'r').condition).toMatchObject({
      text: 'door = on for 3m',
      result: false,
      observed: '2m to go',
      nextRun: house.clock.now() + 120_000,
      parts: [{ text: 'door = on', result: true, trigger: true }],
    });
    house.advance('2m');
    expect(reportObject(house.engine, 'out').changes[0].because.map(({ text }) => text)).toEqual([
      'rule r (on-true)',
      'a delay of 3m',
      'door turned on',
      'a client (test)',
    ]);
  });
});

describe('for, across a restart', () => {
  function restarted(before: string, at: string, condition = OPEN) {
    const disk = memoryDisk();
    const first = virtualHouse(sections(condition), { disk });
    first.write('door', 'on');
    first.write('far', 'on');
    first.advance(before);
    first.stop();
    return { disk, house: virtualHouse(sections(condition), { disk, at: `2027-03-09 ${at}` }) };
  }

  test.each([
    ['12:02', '12:03:00'],
    ['12:05', '12:05:00'],
  ])('a start at %s fires at %s', (at, fires) => {
    const { house } = restarted('1m', at);
    house.advance('1h');
    expect(house.timeline.filter((line) => line.includes('n='))).toEqual([`2027-3-9 ${fires} n=1`]);
    expect(reportObject(house.engine, 'out').changes[0].because.map(({ text }) => text)).toContain('door turned on');
  });

  test('what fell due too long ago is dropped, and logged', () => {
    const { house } = restarted('1m', '15:00');
    house.advance('1h');
    expect(house.text('n')).toBe('0');
    expect(house.log).toContainEqual(expect.stringContaining('the wait of "door = on for 3m" is dropped'));
  });

  test('what has fired does not fire again, and its end is still an edge', () => {
    const { house, disk } = restarted('5m', '12:06');
    house.write('door', 'on');
    house.advance('1h');
    expect([house.text('n'), house.text('out')]).toEqual(['0', 'on']);
    house.write('door', 'off');
    expect(house.text('out')).toBe('off');
    expect([...disk.journal.entries()].filter(([key]) => key.startsWith('state:'))).toEqual([]);
  });

  test.each([
    ['01', '1'],
    ['00', '0'],
  ])('a value that was not stored is asked for when the time is up (%s)', (payload, count) => {
    const { house } = restarted('1m', '12:02', is('far', 'on', 'for="3m" trigger="true"'));
    house.advance('1m');
    expect(house.sent).toContainEqual(expect.stringContaining('read 1/1/1'));
    house.hear(`response 1/1/1 :${payload}`);
    expect(house.text('n')).toBe(count);
  });
});
