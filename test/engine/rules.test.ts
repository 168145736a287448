import { describe, expect, test } from 'vitest';
import { explain } from '../../src/lib/engine/cause';
import { virtualHouse } from '../support/virtual-house';
import { count, counter, follow, objects, onChange, rule, rules, set, switches, timer, when } from '../support/xml';

const toggle = (id: string, more = '') => `<action type="toggle-value" id="${id}" ${more}/>`;

test('a change evaluates a rule once, however many of its conditions watch the object', () => {
  const either = `<condition type="or">${when('a')}${when('a', 'off')}</condition>`;
  const house = virtualHouse(
    objects(switches('a'), counter('n')) + rules(rule('r', either, { 'if-true': count('n') })),
  );
  house.write('a', 'on');
  expect(house.text('n')).toBe('1');
});

test('start-up lists wait for the bus, but not for ever', () => {
  const config = objects(switches('a'), counter('n')) + rules(rule('r', when('a'), { 'if-false': count('n') }));
  const [patient, impatient] = [virtualHouse(config, { connected: false }), virtualHouse(config, { connected: false })];
  expect(patient.text('n')).toBe('0');
  patient.connect();
  impatient.advance('10s');
  impatient.connect();
  expect([patient.text('n'), impatient.text('n')]).toEqual(['1', '1']);
});

test('a one-shot engine reacts, but runs no start-up list and keeps no time', () => {
  const house = virtualHouse(
    objects(switches('a', 'out'), counter('n'), '<object id="on" init="on"/>') +
      rules(
        rule('startup', when('a', 'off'), { 'if-false': count('n', 'delay="1h"') }, 'active="yes"').replace(
          'id="a"',
          'id="out"',
        ),
        rule('tick', timer('<every>1</every>'), count('n')),
        rule('already', when('on'), count('n'), 'init="eval"'),
      ),
    { oneShot: true },
  );
  house.write('on', 'on');
  expect(house.clock.pendingTimers).toBe(0);
  expect(house.text('n')).toBe('0');
  house.write('out', 'on');
  house.advance('1h');
  expect(house.text('n')).toBe('1');
});

describe('loops', () => {
  test('an undelayed loop is stopped after 1000 firings, and its rules are named once', () => {
    const house = virtualHouse(
      objects(counter('a'), counter('b')) +
        rules(
          rule('ping', onChange('a'), { 'if-true': count('b') }),
          rule('pong', onChange('b'), { 'if-true': count('a') }),
        ),
    );
    house.write('a', '1');
    expect(Number(house.text('a')) + Number(house.text('b'))).toBe(1001);
    house.write('a', '0');
    expect(house.log).toEqual([expect.stringMatching(/^error: Stopped a loop.*"ping", "pong"/)]);
  });

  test('so is one that doubles in every round', () => {
    const house = virtualHouse(
      objects(counter('a')) + rules(rule('r', onChange('a'), { 'if-true': count('a').repeat(2) })),
    );
    house.write('a', '1');
    expect(Number(house.text('a'))).toBeLessThan(2100);
    expect(house.log).toEqual([expect.stringContaining('"r"')]);
  });

  test.each(['start-actionlist', 'evaluate-rule'])('so is one through %s', (type) => {
    const house = virtualHouse(
      objects(switches('a')) + rules(rule('r', when('a'), { 'if-true': `<action type="${type}" rule-id="r"/>` })),
    );
    house.write('a', 'on');
    expect(house.log).toEqual([expect.stringContaining('Stopped a loop')]);
  });

  test('a scene that sets off 3000 rules is no loop', () => {
    const ids = Array.from({ length: 3000 }, (_, index) => `r${index}`);
    const house = virtualHouse(
      objects(switches('go'), counter('n'), counter('seen')) +
        rules(
          ...ids.map((id) => rule(id, when('go'), count('n'))),
          rule('watch', onChange('n'), { 'if-true': count('seen') }),
        ),
    );
    house.write('go', 'on');
    expect([house.text('n'), house.text('seen'), house.log]).toEqual(['3000', '3000', []]);
  });

  test('a loop with a delay runs on, and its causes stay short and keep their origin', () => {
    const house = virtualHouse(
      objects(switches('a')) + rules(rule('blink', onChange('a'), { 'if-true': toggle('a', 'delay="1"') })),
    );
    house.write('a', 'on');
    house.advance('5000s');
    expect(house.timeline).toHaveLength(5001);
    const steps = explain(house.engine.objects.get('a').changes[0]);
    expect(steps.length).toBeLessThanOrEqual(40);
    expect(steps.at(-1)?.text).toBe('a client (test)');
    expect(house.log).toEqual([]);
  });
});

test('a change knows its causes, back to the telegram', () => {
  const house = virtualHouse(
    objects('<object id="motion" gad="1/1/1"/>', switches('lamp')) +
      rules(rule('stairs', when('motion'), set('lamp', 'on', 'delay="2m"'))),
  );
  house.hear('write 1/1/1 :01', '1.1.37');
  house.advance('2m');
  expect(explain(house.engine.objects.get('lamp').changes[0]).map(({ text }) => text)).toEqual([
    'lamp turned on',
    'a delay of 2m',
    'rule stairs (on-true)',
    'motion turned on',
    'a telegram from 1.1.37 to 1/1/1',
  ]);
});

describe('a new configuration', () => {
  const stairs = (delay: string, more = '') => rule('stairs', when('a'), set('lamp', 'on', `delay="${delay}"`), more);
  const things = objects(switches('a', 'lamp'));

  test('keeps values, and the pending actions of a rule that only looks different', () => {
    const house = virtualHouse(things + rules(stairs('1m')));
    house.write('a', 'on');
    house.reload(
      objects(switches('new', 'a', 'lamp')) +
        rules(stairs('1m', 'description="Stairs"').replaceAll('><', '>\n <!-- c --> <')),
    );
    house.advance('1m');
    expect([house.text('a'), house.text('lamp'), house.log]).toEqual(['on', 'on', []]);
  });

  test.each([
    ['changed', rules(stairs('2m'))],
    ['deleted', ''],
  ])('drops and logs the pending actions of a rule that is %s', (what, edited) => {
    const house = virtualHouse(things + rules(stairs('1m')));
    house.write('a', 'on');
    house.reload(things + edited);
    house.advance('1h');
    expect(house.text('lamp')).toBe('off');
    expect(house.log).toEqual([`warn: Rule "stairs": "set lamp to on" is dropped: the rule was ${what}`]);
    expect(house.clock.pendingTimers).toBe(0);
  });

  test('ties a rule to an object whose type has changed', () => {
    const config = (type: string) =>
      objects(`<object id="t" type="${type}" init="0"/>`, switches('out')) + rules(follow('out', when('t', '5')));
    const house = virtualHouse(config('5.xxx'));
    house.reload(config('9.001'));
    house.write('t', '5');
    expect(house.text('out')).toBe('on');
  });

  test('runs the start-up list of a rule that is added, or whose init is given again', () => {
    const house = virtualHouse(objects(switches('a'), counter('n')));
    house.change(rules(rule('r', when('a'), { 'if-false': count('n') })));
    house.change('<rules><rule id="r" description="x"/></rules>');
    expect(house.text('n')).toBe('1');
    house.change('<rules><rule id="r" init="false"/></rules>');
    expect(house.text('n')).toBe('2');
  });

  test('switches a rule on again that an action had switched off', () => {
    const off = rule('off', when('b'), '<action type="set-rule-active" rule-id="out" active="no"/>');
    const house = virtualHouse(objects(switches('a', 'b', 'out')) + rules(follow('out', when('a')), off));
    house.write('b', 'on');
    house.change(objects(switches('other')));
    expect(house.engine.rules.get('out').isActive).toBe(false);
    house.change('<rules><rule id="out" active="yes"/></rules>');
    expect(house.engine.rules.get('out').isActive).toBe(true);
  });
});

describe('ioport conditions', () => {
  const port = '<services><ioports><ioport id="p" rxport="5000"/></ioports></services>';
  const receiving = (attributes: string) =>
    virtualHouse(
      port +
        objects(counter('n'), '<object id="s" type="28.001" init="-"/>') +
        rules(rule('r', `<condition type="ioport-rx" ioport="p" ${attributes}/>`, count('n'))),
    );

  test.each([
    ['^([[:alpha:]]+)=[]x]', 'ab=]', 'ab'],
    ['(a[\\]b)', 'a\\b', 'a\\b'],
    ['T(.+)!', 'T1\n2!', '1\n2'],
    ['Küche (.{,3})', 'Küche été!', 'été'],
  ])('%s is POSIX syntax', (pattern, data, group) => {
    for (const encoding of ['utf8', 'latin1'] as const) {
      const house = receiving(`regex="true" expected="${pattern}" object1="s"`);
      house.engine.hearPort('p', Buffer.from(data, encoding));
      expect([house.text('n'), house.text('s')]).toEqual(['1', group]);
    }
  });

  test('a pulse stays true while its rule waits for a value', () => {
    const both =
      '<condition type="and"><condition type="object" id="far" value="on"/><condition type="ioport-connect" ioport="p"/></condition>';
    const house = virtualHouse(
      port + objects(counter('n'), '<object id="far" gad="1/1/1"/>') + rules(rule('r', both, count('n'))),
    );
    house.engine.hearPort('p');
    house.hear('response 1/1/1 :01');
    expect([house.text('n'), house.engine.rules.get('r').state]).toEqual(['1', false]);
  });
});

test('what an action sets off runs before the next action of its list', () => {
  const pulse = rule('pulse', when('go'), set('a', 'on') + set('a', 'off') + set('go', 'off'));
  const copy = rule('copy', when('a'), '<action type="copy-value" from="a" to="b"/>' + set('c', 'on'));
  const house = virtualHouse(objects(switches('go', 'a', 'b', 'c')) + rules(pulse, copy));
  house.write('go', 'on');
  const order = house.timeline.map((line) => line.split(' ')[2]);
  expect(order).toEqual(['go=on', 'a=on', 'b=on', 'c=on', 'a=off', 'go=off']);
});

test('what is listed after a cancel of its own rule takes one step and no more', () => {
  const repeat = `<action type="repeat" period="1" count="3">${count('n')}${set('late', 'on', 'delay="1"')}</action>`;
  const house = virtualHouse(
    objects(switches('go', 'late'), counter('n')) +
      rules(rule('r', when('go'), `<action type="cancel" rule-id="r"/>${repeat}`)),
  );
  house.write('go', 'on');
  house.advance('1m');
  expect([house.text('n'), house.text('late'), house.engine.whenIdle()]).toEqual(['1', 'off', undefined]);
});
