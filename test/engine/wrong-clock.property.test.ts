import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Cause } from '../../src/lib/engine/cause';
import { DAY, HOUR, MINUTE, SECOND } from '../../src/lib/time/duration';
import { RaspberryPi } from '../support/raspberry-pi';
import { count, counter, follow, objects, rule, rules, set, timer, when } from '../support/xml';

const START = Date.parse('2027-03-09T05:40Z');
const [OPENS, CLOSES] = [6 * HOUR, 6.5 * HOUR];
const DAILY = [2, 5 * 60 + 50, 6 * 60 + 10, 7 * 60, 9 * 60, 23 * 60];
const WAIT = 20 * MINUTE;
const CATCH_UP = 10 * MINUTE;
const BUS_WAIT = 10 * SECOND;
const HEARTBEAT = 5 * MINUTE;

const timeCounter = `<condition type="time-counter" threshold="20m" reset-delay="0">${when('counter')}</condition>`;
const HOUSE =
  '<services><persistence type="file" path="store"/></services>' +
  objects(
    ...['delay', 'counter', 'water', 'nudge'].map((id) => `<object id="${id}" init="persist"/>`),
    ...['n', 'delay.end', 'counter.end'].map(counter),
    '<object id="reminder" init="persist"><reminder cmd="#/eib/grp/nudge?val=1" high="1" time="1200"/></object>',
  ) +
  rules(
    rule('delay', when('delay'), count('delay.end', 'delay="20m"')),
    rule('counter', timeCounter, count('counter.end')),
    rule('nudge', when('nudge'), set('nudge', 'off')),
    follow('water', timer('<at hour="6" min="0"/><until hour="6" min="30"/>')),
    ...DAILY.map((minute) =>
      rule(`at${minute}`, timer(`<at hour="${Math.floor(minute / 60)}" min="${minute % 60}"/>`), count('n')),
    ),
  );
const WAITS = ['delay', 'counter', 'reminder'] as const;
const ENDS: Record<string, string> = { 'delay.end': 'delay', 'counter.end': 'counter', nudge: 'reminder' };

const span = fc.oneof(
  fc.integer({ min: 1, max: 15 }).map((seconds) => seconds * SECOND),
  fc.integer({ min: 1, max: 12 }).map((minutes) => minutes * MINUTE),
  fc.constantFrom(25 * MINUTE, HOUR, 4 * HOUR, 3 * DAY),
);
const step = fc.oneof(
  { weight: 4, arbitrary: fc.record({ pass: span.filter((length) => length < DAY) }) },
  {
    weight: 3,
    arbitrary: fc.record({
      downtime: span,
      boot: fc.constantFrom('right', '1970', 0, 20 * SECOND, 20 * MINUTE, 2 * HOUR, 40 * DAY),
      connected: fc.boolean(),
    }),
  },
  { weight: 3, arbitrary: fc.constant({ error: 0 }) },
  fc.record({ error: fc.constantFrom(...[MINUTE, HOUR, 5 * HOUR, 3650 * DAY].flatMap((error) => [error, -error])) }),
  fc.record({ bus: fc.boolean() }),
  { weight: 3, arbitrary: fc.record({ start: fc.constantFrom(...WAITS) }) },
);
type Step = typeof step extends fc.Arbitrary<infer Value> ? Value : never;

/** What a wait of 20 minutes may do, in true time. */
interface Wait {
  readonly due: number;
  /** Time in which it could not run, or could not be counted. */
  lost: number;
  /** It was last written down by a right clock, so a right clock tells how long the engine was down. */
  isDated: boolean;
  wasRestored: boolean;
  /** A wrong clock gave no sign of it, so nobody could know its length. */
  wasMisled: boolean;
}

function play(steps: Step[], endsWithTime: boolean) {
  const pi = new RaspberryPi(HOUSE, START);
  const waits = new Map<string, Wait>();
  const runs = new Set<string>();
  let silentUntil = -Infinity;
  let wasAhead = false;
  let wasEverWrong = false;
  const house = () => pi.house!;
  const error = () => house().clock.now() - pi.trueTime;
  const timerBehind = (cause: Cause): number =>
    cause.kind === 'timer' ? cause.time : timerBehind((cause as { cause: Cause }).cause);

  function boot(shown: number, connected: boolean) {
    const { engine, clock } = pi.boot(shown, { connected: false });
    engine.onFiring(({ rule: id, cause }) => {
      if (!id.startsWith('at')) return;
      const time = timerBehind(cause);
      if (Math.abs(time - START) < 30 * DAY) expect(runs, 'no run happens twice').not.toContain(`${id} ${time}`);
      runs.add(`${id} ${time}`);
      expect(clock.now() - time, 'no run is late').toBeLessThan(CATCH_UP + BUS_WAIT);
      expect(pi.trueTime, 'no run while the clock is in doubt').toBeGreaterThanOrEqual(silentUntil);
    });
    engine.onChange(({ object }) => {
      if (!(object.id in ENDS) || object.text === 'off') return;
      const wait = waits.get(ENDS[object.id]);
      expect(wait, `the ${ENDS[object.id]} ends once`).toBeDefined();
      if (!wait!.wasMisled)
        expect(pi.trueTime, `the ${ENDS[object.id]} is not early`).toBeGreaterThanOrEqual(wait!.due);
      waits.delete(ENDS[object.id]);
    });
    if (connected) house().connect();
  }

  function check() {
    const now = pi.trueTime;
    const hasBegun = house().clock.steady() >= BUS_WAIT;
    house().advance('0');
    // The engine outlives what its listeners throw, and logs it.
    expect(house().log.filter((line) => line.startsWith('error'))).toEqual([]);
    for (const [name, wait] of waits) {
      const dropped = house().log.findIndex((line) => line.includes(name) && line.includes('is dropped'));
      if (dropped >= 0) {
        if (!wait.wasMisled) expect(now - wait.due, `the ${name} is too late`).toBeGreaterThanOrEqual(CATCH_UP);
        house().log.splice(dropped, 1);
        waits.delete(name);
      } else if (hasBegun && !wait.wasMisled) {
        const isKnown = wait.isDated && error() === 0 && !house().engine.time.doubt;
        expect(now, `the ${name} is not late`).toBeLessThan(wait.due + (isKnown ? 0 : wait.lost));
      }
    }
    if (!hasBegun || error() !== 0) return;
    const isInWindow = now % DAY >= OPENS && now % DAY < CLOSES;
    if (!isInWindow && !wasAhead) expect(house().text('water'), 'the window is closed').toBe('off');
  }

  function pass(length: number) {
    const [from, isWatching] = [pi.trueTime, house().clock.steady() >= BUS_WAIT && error() === 0 && !wasAhead];
    house().clock.advance(length);
    for (const minute of isWatching ? DAILY : []) {
      const time = pi.trueTime - ((pi.trueTime - minute * MINUTE) % DAY);
      if (time > from) expect(runs, 'no run is left out').toContain(`at${minute} ${time}`);
    }
  }

  function cutPower(downtime: number, kind: string | number, connected: boolean) {
    // After a clock that was ahead, a wrong one and the right one may both be behind the last time seen.
    const [wasRight, wasKnownWrong] = [error() === 0, house().engine.time.doubt !== undefined && !wasAhead];
    pi.kill(downtime);
    const last = pi.shown;
    const shown = kind === 'right' ? pi.trueTime : kind === '1970' ? 30 * SECOND : Math.max(0, last - Number(kind));
    for (const wait of waits.values()) {
      wait.lost += downtime + HEARTBEAT + BUS_WAIT;
      wait.wasMisled ||= (!wasRight && !wasKnownWrong && !(wait.isDated && wait.wasRestored)) || shown > pi.trueTime;
      wait.wasRestored = true;
    }
    const behind = (pi.lastAlive ?? 0) - shown;
    silentUntil = wasEverWrong ? -Infinity : pi.trueTime + Math.min(behind, 10 * MINUTE);
    boot(shown, connected);
    if (behind > 0 && !wasEverWrong) expect(house().engine.time.doubt?.pausedUntil).toBeDefined();
  }

  function setClock(wanted: number) {
    if (wanted === error()) return;
    for (const wait of waits.values()) {
      // The first setting after a restart passes for the true time.
      wait.wasMisled ||= wait.wasRestored && wanted !== 0;
      wait.isDated = wanted === 0 && (wait.isDated || !wait.wasRestored);
    }
    silentUntil = -Infinity;
    pi.setClock(wanted);
  }

  boot(START, true);
  for (const next of steps) {
    if ('pass' in next) pass(next.pass);
    else if ('downtime' in next) cutPower(next.downtime, next.boot, next.connected);
    else if ('error' in next) setClock(next.error);
    else if ('bus' in next) house()[next.bus ? 'connect' : 'disconnect']();
    else if (!waits.has(next.start)) {
      pass(Math.max(0, BUS_WAIT - house().clock.steady()));
      for (const value of ['off', 'on']) house().write(next.start, value);
      const isDated = error() === 0 && !house().engine.time.doubt;
      waits.set(next.start, { due: pi.trueTime + WAIT, lost: 0, isDated, wasRestored: false, wasMisled: false });
    }
    wasAhead ||= error() > 0;
    wasEverWrong ||= error() !== 0;
    check();
  }

  // Whatever has happened, and whether or not the time ever comes, the house finds back to its day.
  if (endsWithTime) setClock(0);
  pass(HOUR);
  check();
  expect([...waits.keys()], 'every wait has ended').toEqual([]);
  pass(4 * DAY);
  const [before, timeline] = [Number(house().text('n')), house().timeline.length];
  pass(DAY);
  check();
  const water = house()
    .timeline.slice(timeline)
    .filter((line) => line.includes('water'));
  expect(Number(house().text('n')) - before).toBe(DAILY.length);
  expect(water.map((line) => line.slice(line.indexOf(' ') + 1)).sort()).toEqual([
    '06:00:00 water=on',
    '06:30:00 water=off',
  ]);
}

test('timers keep to a plain model through any order of power cuts, boot times, jumps and outages', () => {
  const property = fc.property(fc.array(step, { maxLength: 20, size: 'max' }), fc.boolean(), play);
  fc.assert(property, { seed: 1970, numRuns: Number(process.env.CLOCK_RUNS ?? 300) });
});
