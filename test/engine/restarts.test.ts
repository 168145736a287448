import { describe, expect, test } from 'vitest';
import { DAY } from '../../src/lib/time/duration';
import { readLooseActions } from '../../src/lib/config/read-rule';
import { explain } from '../../src/lib/engine/cause';
import { fingerprintOf } from '../../src/lib/engine/rules/fingerprint';
import { GRAMMAR } from '../../src/lib/engine/grammar';
import { readXml } from '../../src/lib/xml/read';
import { configOf, memoryDisk, virtualHouse } from '../support/virtual-house';
import { count, counter, follow, objects, rule, rules, set, switches, timer, when } from '../support/xml';

const THINGS = objects(switches('go', 'out'), counter('n'), '<object id="dimmer" type="5.xxx" init="0"/>');

/** A house that starts at noon. `restart` abandons the engine as kill -9 does, and starts another at a time of that day. */
function house(ruleXml: string, persistence = '') {
  const disk = memoryDisk();
  const start = (time: string, xml = ruleXml) =>
    virtualHouse(`<services><persistence type="file" ${persistence}/></services>${THINGS}${rules(xml)}`, {
      disk,
      at: time.length > 8 ? time : `2027-03-09 ${time}`,
    });
  return { ...start('12:00'), restart: start, journal: disk.journal };
}
const times = ({ timeline }: { timeline: string[] }) => timeline.map((line) => line.slice(line.indexOf(' ') + 1));
const dropped = ({ log }: { log: string[] }) => log.filter((line) => line.includes('dropped'));

describe('a delayed action', () => {
  const stairs = rule('stairs', when('go'), set('out', 'on', 'delay="20m"'));
  const pending = (persistence?: string) => {
    const first = house(stairs, persistence);
    first.write('go', 'on');
    return first;
  };

  test('resumes with the time that is left, still knows why, and then leaves the journal', () => {
    const first = pending();
    first.restart('12:05').stop();
    const third = first.restart('12:10');
    third.advance('1h');
    expect(times(third)).toEqual(['12:20:00 out=on']);
    expect(explain(third.engine.objects.get('out').changes[0]).at(-1)?.text).toBe('a client (test)');
    expect(first.journal.entries().size).toBe(0);
  });

  test.each([
    ['12:29', '', true],
    ['12:31', '', false],
    ['13:00', 'catch-up="1h"', true],
    ['12:21', 'catch-up="0"', false],
  ])('that fell due at 12:20 runs at %s with %s: %s', (time, persistence, runs) => {
    const second = pending(persistence).restart(time);
    second.advance('0');
    expect([second.text('out'), dropped(second).length]).toEqual(runs ? ['on', 0] : ['off', 1]);
  });

  test.each([
    ['changed', stairs.replace('20m', '21m')],
    ['deleted', ''],
  ])('is dropped and logged if its rule was %s', (what, edited) => {
    const first = pending();
    const second = first.restart('12:01', edited);
    second.advance('1h');
    expect([second.timeline, dropped(second)]).toEqual([
      [],
      [`warn: Rule "stairs": "set out to on" is dropped: the rule was ${what}`],
    ]);
    expect(first.journal.entries().size).toBe(0);
  });

  test('can be cancelled after the restart', () => {
    const first = pending();
    first.restart('12:01').engine.rules.get('stairs').cancel();
    expect(first.journal.entries().size).toBe(0);
  });

  test('runs on time when the machine boots with a wrong clock that is then set', () => {
    const first = pending();
    const [corrected, uncorrected] = [first.restart('2027-03-01 12:05'), first.restart('2027-03-01 12:05')];
    corrected.clock.jump(8 * DAY);
    for (const each of [corrected, uncorrected]) each.advance('1h');
    expect([times(corrected), times(uncorrected)]).toEqual([['12:20:00 out=on'], ['12:25:00 out=on']]);
  });

  test('that a client asked for survives too', () => {
    const first = house('');
    const request = readLooseActions(
      readXml(`<execute>${set('out', 'on', 'delay="5m"')}</execute>`, 'request'),
      GRAMMAR,
      first.engine.config,
    );
    first.engine.execute(request, { kind: 'client', client: 'test' });
    const second = first.restart('12:01');
    second.advance('1h');
    expect([times(second), second.engine.scopes]).toEqual([['12:05:00 out=on'], []]);
  });
});

test.each([
  [
    `<action type="repeat" period="1m" count="4">${count('n', 'delay="40"')}</action>`,
    ['12:01:40 n=1', '12:02:40 n=2', '12:03:40 n=3'],
  ],
  ['<action type="cycle-on-off" id="out" on="1m" off="1m" count="2"/>', ['12:02:00 out=on', '12:03:00 out=off']],
  [
    '<action type="dim-up" id="dimmer" start="10" stop="13" duration="3m"/>',
    ['12:02:00 dimmer=12', '12:03:00 dimmer=13'],
  ],
])('%s goes on where it was', (action, expected) => {
  const first = house(rule('r', when('go'), action));
  first.write('go', 'on');
  first.advance('70s');
  const second = first.restart('12:01:30');
  second.advance('1h');
  expect(times(second)).toEqual(expected);
});

describe('a calendar timer', () => {
  const pulse = rule('r', timer('<at hour="12" min="30"/>'), count('n'));
  const window = follow('out', timer('<at hour="12" min="30"/><until hour="14" min="0"/>'));

  test('that was missed by a little runs once, also after days', () => {
    const first = house(pulse);
    expect(first.restart('2027-03-12 12:35').text('n')).toBe('1');
    expect(first.restart('2027-03-12 12:36').text('n')).toBe('0');
  });

  test('that was missed by much is dropped and logged', () => {
    const second = house(pulse).restart('12:41');
    expect([second.text('n'), dropped(second)]).toEqual([
      '0',
      [expect.stringContaining('at 12:30 at 2027-3-9 12:30:00 is dropped')],
    ]);
  });

  test('that has run is not repeated, even if the clock comes back a little behind', () => {
    const first = house(pulse);
    first.advance('31m');
    const second = first.restart('12:25');
    second.advance('1h');
    expect(second.text('n')).toBe('0');
  });

  test('is not made up for on the very first start, nor in a changed rule', () => {
    expect(house(pulse).restart('12:35', pulse.replace('c="1"', 'c="2"')).text('n')).toBe('0');
    expect(house('').restart('12:35', pulse).text('n')).toBe('0');
  });

  test('opens a window late, and closes one that was opened before the restart', () => {
    const first = house(window);
    expect(times(first.restart('12:35'))).toEqual(['12:35:00 out=on']);
    const third = first.restart('13:00');
    third.advance('2h');
    expect(times(third)).toEqual(['14:00:00 out=off']);
  });

  test('closes a window late', () => {
    const first = house(window);
    first.advance('1h');
    expect(times(first.restart('14:05'))).toEqual(['14:05:00 out=off']);
  });
});

test('a long interval keeps its rhythm', () => {
  const second = house(rule('r', timer('<every>6h</every>'), count('n'))).restart('15:00');
  second.advance('4h');
  expect(times(second)).toEqual(['18:00:00 n=1']);
});

describe('a time counter', () => {
  const counted = follow(
    'out',
    `<condition type="time-counter" threshold="10m" reset-delay="5m">${when('go')}</condition>`,
  );

  test('goes on counting, and its reset after another restart is still an edge', () => {
    const first = house(counted);
    first.write('go', 'on');
    const second = first.restart('12:04');
    second.write('go', 'on');
    second.advance('7m');
    second.write('go', 'off');
    const third = first.restart('12:12');
    third.advance('1h');
    expect([...times(second), ...times(third)].filter((line) => line.includes('out'))).toEqual([
      '12:10:00 out=on',
      '12:16:00 out=off',
    ]);
  });

  test('does not count the downtime if its condition is false afterwards', () => {
    const first = house(counted);
    first.write('go', 'on');
    first.advance('2m');
    first.stop();
    const second = first.restart('12:11');
    second.advance('1h');
    expect(second.timeline).toEqual([]);
  });
});

test('a rule that an action switched off stays off, until the file says otherwise', () => {
  const both = (more: string) =>
    rule('x', when('go'), '<action type="set-rule-active" rule-id="out" active="no"/>') +
    follow('out', when('go'), more);
  const first = house(both(''));
  first.write('go', 'on');
  const isActive = (xml?: string) => first.restart('12:01', xml).engine.rules.get('out').isActive;
  expect([isActive(), isActive(both('active="no"')), isActive()]).toEqual([false, false, true]);
});

test('entries as the first version of the journal holds them are understood, and nonsense is removed', () => {
  const stairs = rule('stairs', when('go'), set('out', 'on', 'delay="20m"'));
  expect(fingerprintOf(configOf(THINGS + rules(stairs)).rules.get('stairs')!)).toBe('c848520dbd14b651');
  const first = house(stairs);
  const run = {
    rule: 'stairs',
    definition: 'c848520dbd14b651',
    slot: 0,
    description: 'set out to on',
    step: 0,
    pause: 1_200_000,
    why: [],
  };
  first.journal.set('run:7', { ...run, due: Date.parse('2027-03-09T12:15:00+01:00') });
  first.journal.set('run:8', 'nonsense');
  first.journal.set('state:0:gone', [1]);
  const second = first.restart('12:01');
  second.advance('1h');
  expect([times(second), first.journal.entries().size]).toEqual([['12:15:00 out=on'], 0]);
});

describe('what a start-up list keeps going does not double with each restart', () => {
  const start = (id: string, delay: string) => `<action type="start-actionlist" rule-id="${id}" delay="${delay}"/>`;
  const atStart = (actions: string) => rule('boot', when('go'), { 'if-true': actions }, 'init="true"');

  test('a delay goes on with the time that is left', () => {
    const first = house(atStart(count('n', 'delay="20m"')));
    first.restart('12:05');
    const third = first.restart('12:10');
    third.advance('1h');
    expect(times(third)).toEqual(['12:20:00 n=1']);
  });

  test('one that is too late leaves the new one alone', () => {
    const second = house(atStart(count('n', 'delay="20m"'))).restart('14:00');
    second.advance('1h');
    expect(times(second)).toEqual(['14:20:00 n=1']);
  });

  test('a loop through another rule begins again', () => {
    const first = house(atStart(start('loop', '1m')) + rule('loop', when('go'), count('n') + start('loop', '1m')));
    first.advance('30m');
    const second = first.restart('12:30');
    second.advance('10m');
    expect([second.text('n'), second.engine.pendingRuns.length]).toEqual(['10', 1]);
  });
});
