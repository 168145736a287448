import { describe, expect, test } from 'vitest';
import { readLooseActions } from '../../src/lib/config/read-rule';
import { GRAMMAR } from '../../src/lib/engine/grammar';
import { DAY, HOUR, MINUTE, SECOND } from '../../src/lib/time/duration';
import { readXml } from '../../src/lib/xml/read';
import { RaspberryPi } from '../support/raspberry-pi';
import { count, counter, follow, objects, rule, rules, set, switches, timer, when } from '../support/xml';

const at = (time: string) => Date.parse(`2027-03-09T${time}Z`);
const IN_1970 = 30 * SECOND;
const THINGS =
  '<services><persistence type="file" path="store"/></services>' +
  objects(switches('go'), counter('n'), '<object id="out" init="persist"/>');

function running(ruleXml: string, from: string, uptime = '1s') {
  const pi = new RaspberryPi(THINGS + rules(ruleXml), at(from));
  pi.boot().advance(uptime);
  return pi;
}
const times = (pi: RaspberryPi) => pi.house!.timeline.map((line) => line.slice(line.indexOf(' ') + 1));

describe('a calendar timer', () => {
  const daily = rule('r', timer('<at hour="7" min="0"/>'), count('n'));

  test.each([true, false])('catches up once when the time comes, with the bus up: %s', (connected) => {
    const pi = running(daily, '06:50');
    pi.kill(14 * MINUTE);
    const house = pi.boot(IN_1970, { connected });
    expect(house.engine.time.doubt).toEqual({ lastSeen: at('06:50'), pausedUntil: IN_1970 + 10 * MINUTE });
    pi.setClock();
    house.advance('1h');
    expect([house.text('n'), house.engine.time.doubt]).toEqual(['1', undefined]);
  });

  test('does not run by a clock that is days behind', () => {
    const pi = running(daily, '07:30');
    pi.kill(HOUR);
    const house = pi.boot(at('06:58') - 3 * DAY);
    house.advance('5m');
    pi.setClock();
    house.advance('1h');
    expect([house.text('n'), house.log[0]]).toEqual(['0', expect.stringContaining('clock is in doubt')]);
  });

  test('loses no run to a clock that was once far ahead', () => {
    const pi = running(daily, '06:50');
    pi.setClock(3650 * DAY);
    pi.kill(5 * MINUTE);
    pi.boot().advance('25h');
    expect([times(pi), pi.house!.engine.time.doubt]).toEqual([['07:05:01 n=1', '07:00:00 n=2'], undefined]);
  });

  test('goes on in a house that never gets the time, however often its engine restarts', () => {
    const pi = running(rule('r', timer('<at/>'), count('n')), '12:00');
    pi.kill(HOUR);
    pi.boot(IN_1970);
    for (let boot = 0; boot < 2; boot++) {
      pi.house!.advance('6m');
      pi.kill(0);
      pi.boot(pi.shown);
    }
    pi.house!.advance('3m');
    expect([times(pi), pi.house!.engine.time.doubt?.pausedUntil]).toEqual([
      ['00:13:00 n=1', '00:14:00 n=2', '00:15:00 n=3'],
      undefined,
    ]);
  });
});

describe('a window', () => {
  const WINDOW = timer('<at hour="6" min="0"/><until hour="6" min="30"/>');
  const stateful = rule('r', WINDOW, { 'if-true': set('out', 'on'), 'if-false': set('out', 'off') }, 'init="eval"');

  test.each([WINDOW, timer('<every>1h</every><during>50m</during>')])('closes however late: %s', (condition) => {
    const pi = running(follow('out', condition), '05:59', '12m');
    expect(pi.house!.text('out')).toBe('on');
    pi.kill(3 * DAY + 2 * HOUR);
    pi.boot().advance('1s');
    expect(pi.house!.text('out')).toBe('off');
  });

  test('closes after the time that it had left, if the time never comes', () => {
    const pi = running(follow('out', WINDOW), '05:59', '11m');
    pi.kill(MINUTE);
    pi.boot(IN_1970).advance('1h');
    expect(times(pi)).toEqual(['00:20:30 out=off']);
  });

  test('that has closed stays closed on a clock that is back inside it', () => {
    const pi = running(stateful, '06:29', '2m');
    pi.kill(MINUTE);
    pi.boot(at('06:10')).advance('1h');
    expect(times(pi)).toEqual(['06:10:00 out=off']);
  });

  test('that turns out to be open is as after a boot with the right time', () => {
    const outcomes = [stateful, follow('out', WINDOW)].map((xml) => {
      const pi = running(xml, '05:00');
      pi.kill(80 * MINUTE);
      pi.boot(IN_1970);
      pi.setClock();
      return pi.house!.text('out');
    });
    expect(outcomes).toEqual(['on', 'off']);
  });
});

describe('a delay', () => {
  const pump = (more = '') => rule('r', when('go'), set('out', 'on', `delay="20m" ${more}`));

  test('that began in 1970 is neither early nor dropped when the next boot knows the time', () => {
    const pi = running(pump(), '12:00');
    pi.kill(3 * HOUR);
    pi.boot(IN_1970).write('go', 'on');
    pi.house!.advance('5m');
    pi.kill(0);
    pi.boot().advance('1h');
    expect(times(pi)).toEqual(['15:20:01 out=on']);
  });

  test('keeps its true time through two boots in 1970', () => {
    const pi = running(pump(), '12:00');
    pi.house!.write('go', 'on');
    for (let boot = 0; boot < 2; boot++) {
      pi.kill(2 * MINUTE);
      pi.boot(IN_1970).advance('6m');
    }
    pi.setClock();
    pi.house!.advance('1h');
    expect(times(pi)).toEqual(['12:20:01 out=on']);
  });

  test.each([
    ['catch-up="always"', 30 * DAY, 'on'],
    ['catch-up="2h"', 2 * HOUR, 'on'],
    ['catch-up="2h"', 3 * HOUR, 'off'],
    ['catch-up="1m"', 22 * MINUTE, 'off'],
  ])('with %s, after %i ms without power, leaves its object %s', (catchUp, downtime, expected) => {
    const pi = running(pump(catchUp), '12:00');
    const { engine } = pi.house!;
    const xml = readXml(`<execute>${count('n', `delay="20m" ${catchUp}`)}</execute>`, 'request');
    engine.execute(readLooseActions(xml, GRAMMAR, engine.config), { kind: 'client', client: 'test' });
    pi.house!.write('go', 'on');
    pi.kill(downtime);
    pi.boot().advance('1s');
    expect([pi.house!.text('out'), pi.house!.text('n')]).toEqual([expected, expected === 'on' ? '1' : '0']);
  });
});
