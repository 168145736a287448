import { describe, expect, test } from 'vitest';
import { DAY, HOUR, MINUTE } from '../../src/lib/time/duration';
import { virtualHouse } from '../support/virtual-house';
import { count, counter, follow, objects, rule, rules, switches, timer, when } from '../support/xml';

const pulsing = (inner: string, at: string, more = '') =>
  virtualHouse(objects(counter('n'), more) + rules(rule('r', timer(inner), count('n'))), { at });
const windowed = (inner: string, at: string) =>
  virtualHouse(objects(switches('out')) + rules(follow('out', timer(inner), 'init="eval"')), { at });

test('a time in the repeated hour fires once, and one in the missing hour at the jump', () => {
  const [autumn, spring] = ['2027-10-31 00:00', '2027-03-28 00:00'].map((at) => pulsing('<at hour="2" min="30"/>', at));
  for (const house of [autumn, spring]) house.advance('12h');
  expect([autumn.timeline, spring.timeline]).toEqual([['2027-10-31 02:30:00 n=1'], ['2027-3-28 03:00:00 n=1']]);
});

test('a window within the missing hour opens and closes at the jump', () => {
  const house = windowed('<at hour="2" min="10"/><until hour="2" min="50"/>', '2027-03-28 00:00');
  house.advance('12h');
  expect(house.timeline).toEqual(['2027-3-28 03:00:00 out=on', '2027-3-28 03:00:00 out=off']);
});

test('day="last" follows the length of the month', () => {
  const house = pulsing('<at day="last" hour="23" min="0"/>', '2028-01-31 23:30');
  house.advance('91d');
  expect(house.timeline.map((line) => line.split(' ')[0])).toEqual(['2028-2-29', '2028-3-31', '2028-4-30']);
});

test.each([
  ['<at hour="22" min="0"/><until hour="6" min="0"/>', '2027-03-09 23:00', true],
  ['<at hour="22" min="0"/><until hour="6" min="0"/>', '2027-03-09 06:00', false],
  ['<at hour="22" min="0" wdays="5"/><until hour="6" min="0"/>', '2027-03-09 23:00', false],
  [
    '<at year="2027" month="3" day="1" hour="0" min="0"/><until year="2027" month="4" day="1"/>',
    '2027-03-09 23:00',
    true,
  ],
  ['<at hour="11" min="0"/><during>2h</during>', '2027-03-09 12:59', true],
])('%s started at %s is %s', (inner, at, state) => {
  expect(windowed(inner, at).engine.rules.get('out').state).toBe(state);
});

test('every includes during, and does not drift', () => {
  const house = windowed('<every>1h</every><during>10m</during>', '2027-03-09 12:00');
  house.advance('1000h');
  expect(house.timeline.slice(0, 3)).toEqual([
    '2027-3-9 12:10:00 out=off',
    '2027-3-9 13:00:00 out=on',
    '2027-3-9 13:10:00 out=off',
  ]);
  expect(house.timeline.at(-1)).toBe('2027-4-20 05:00:00 out=on');
});

test('a variable time is asked for, follows its object, and takes its weekday', () => {
  const house = pulsing(
    '<at type="variable" time="alarm" offset="-10m"/>',
    '2027-03-09 00:00',
    '<object id="alarm" type="10.001" gad="1/1/1"/>',
  );
  expect(house.sent).toEqual(['read 1/1/1']);
  house.hear('response 1/1/1 061e00');
  house.advance('1d');
  house.hear('write 1/1/1 a70000');
  house.advance('7d');
  expect(house.timeline.filter((line) => line.includes('n='))).toEqual([
    '2027-3-9 06:20:00 n=1',
    '2027-3-12 06:50:00 n=2',
  ]);
});

test('an exception day that is added moves the next run', () => {
  const house = pulsing('<at hour="7" min="0" exception="no"/>', '2027-03-09 12:00');
  house.change('<services><exceptiondays><date day="10" month="3"/></exceptiondays></services>');
  house.advance('2d');
  expect(house.timeline).toEqual(['2027-3-11 07:00:00 n=1']);
});

describe("when the system's clock is set", () => {
  test('years forward, nothing is made up for, and the timer goes on', () => {
    const house = pulsing('<at hour="6" min="30"/>', '1999-01-01 12:00');
    house.clock.jump(10_000 * DAY);
    expect(house.log).toContainEqual(expect.stringMatching(/Rule "r".*is dropped: the system's clock jumped past it/));
    house.advance('1d');
    expect(house.timeline).toEqual([expect.stringMatching(/06:30:00 n=1/)]);
  });

  test('just past a run, that run happens once', () => {
    const house = pulsing('<at hour="6"/>', '2027-03-09 05:58');
    house.clock.jump(7 * MINUTE);
    expect(house.text('n')).toBe('1');
  });

  test('a little back, a run is not repeated; far back, it is', () => {
    const house = pulsing('<at hour="6" min="30"/>', '2027-03-09 06:29');
    house.advance('2m');
    house.clock.jump(-5 * MINUTE);
    house.advance('1h');
    expect(house.text('n')).toBe('1');
    house.clock.jump(-30 * DAY);
    house.advance('1d');
    expect(house.text('n')).toBe('2');
  });

  test('into or out of a window, the rule follows', () => {
    const house = windowed('<at hour="22" min="0"/><until hour="6" min="0"/>', '2027-03-09 12:00');
    house.clock.jump(11 * HOUR);
    expect(house.text('out')).toBe('on');
    house.clock.jump(-11 * HOUR);
    expect(house.text('out')).toBe('off');
  });

  test('delays and intervals keep their length', () => {
    const house = pulsing('<every>1h</every>', '2027-03-09 12:00');
    house.clock.jump(100 * DAY);
    house.advance('119m');
    expect(house.text('n')).toBe('1');
  });
});

test('a time counter adds spells up, and resets only after a long enough rest', () => {
  const counted = `<condition type="time-counter" threshold="10m" reset-delay="5m">${when('window')}</condition>`;
  const house = virtualHouse(objects(switches('window', 'out')) + rules(follow('out', counted)));
  for (const [value, duration] of [
    ['on', '6m'],
    ['off', '5m'],
    ['on', '6m'],
    ['off', '4m'],
    ['on', '5m'],
    ['off', '1h'],
  ]) {
    house.write('window', value);
    house.advance(duration);
  }
  expect(house.timeline.filter((line) => line.includes('out'))).toEqual([
    '2027-3-9 12:25:00 out=on',
    '2027-3-9 12:31:00 out=off',
  ]);
  expect(house.clock.pendingTimers).toBe(0);
});
