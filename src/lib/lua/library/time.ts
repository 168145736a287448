import { HOUR, SECOND } from '../../time/duration';
import type { TimeZone } from '../../time/time-zone';
import { dayOfYear, strftime } from '../../time/strftime';
import type { Library, Machine, Results } from '../machine';
import type { Run } from '../run';
import type { LuaValue, Stack } from '../stack';

// A loop that watches a simulated clock would wait for ever, so after this many looks some time passes.
const LOOKS_BEFORE_A_PAUSE = 500;
const PAUSE = 10;

/** The functions of `os` that tell the time, on the engine's clock. */
export function timeLibrary({ options: { clock } }: Machine): Library {
  const startedAt = clock.steady();
  const looks = { run: undefined as Run | undefined, at: 0, count: 0 };
  const look = (call: Stack, run: Run, answer: () => LuaValue): Results => {
    const at = clock.steady();
    looks.count = looks.run === run && looks.at === at ? looks.count + 1 : 0;
    [looks.run, looks.at] = [run, at];
    if (looks.count < LOOKS_BEFORE_A_PAUSE || !run.canYield(call.thread)) return [answer()];
    const pause = (wake: (results: LuaValue[]) => void): (() => void) => {
      const timer = clock.after(PAUSE, () => wake([answer()]));
      return () => timer.cancel();
    };
    return run.wait(call, 'the clock', pause, false);
  };
  return {
    'os.clock': (call, run) => look(call, run, () => (clock.steady() - startedAt) / SECOND),
    'os.time': (call, run) =>
      call.isAbsent(1) ? look(call, run, () => Math.floor(clock.now() / SECOND)) : [secondsOf(call, clock.zone)],
    'os.date': (call) => {
      const format = call.isAbsent(1) ? '%c' : call.bytes(1).toString('latin1');
      const instant = Math.trunc(call.isAbsent(2) ? clock.now() / SECOND : call.number(2)) * SECOND;
      if (!isTime(instant)) return [undefined];
      const [zone, pattern] = format.startsWith('!') ? [undefined, format.slice(1)] : [clock.zone, format];
      return [pattern === '*t' ? fieldsOf(instant, zone) : Buffer.from(strftime(pattern, instant, zone), 'latin1')];
    },
  };
}

function isTime(instant: number): boolean {
  return Math.abs(instant) < 8e15;
}

function fieldsOf(instant: number, zone: TimeZone | undefined): LuaValue {
  const offset = zone?.offsetAt(instant) ?? 0;
  const wall = new Date(instant + offset);
  return {
    year: wall.getUTCFullYear(),
    month: wall.getUTCMonth() + 1,
    day: wall.getUTCDate(),
    hour: wall.getUTCHours(),
    min: wall.getUTCMinutes(),
    sec: wall.getUTCSeconds(),
    wday: wall.getUTCDay() + 1,
    yday: dayOfYear(wall),
    isdst: zone?.localTime(instant).isSummerTime ?? false,
  };
}

/** C's `mktime`, for the table in the first argument. */
function secondsOf(call: Stack, zone: TimeZone): number | undefined {
  if (call.type(1) !== 'table') throw call.wrongType(1, 'table');
  const field = (name: string, fallback?: number): number => {
    call.pushField(1, name);
    const value = call.isNumber(-1) ? Math.trunc(call.number(-1)) : fallback;
    call.pop();
    if (value === undefined) throw new Error(`field '${name}' missing in date table`);
    return value;
  };
  const [second, minute, hour, day, month] = [
    field('sec', 0),
    field('min', 0),
    field('hour', 12),
    field('day'),
    field('month'),
  ];
  const wall = Date.UTC(field('year'), month - 1, day, hour, minute, second);
  if (!isTime(wall)) return undefined;
  call.pushField(1, 'isdst');
  const { standard, summer } = zone.seasonOffsets(new Date(wall).getUTCFullYear());
  if (!call.isAbsent(-1) && standard !== summer) return (wall - (call.isTrue(-1) ? summer : standard)) / SECOND;
  // A time that the change of clocks repeats or skips is read with the offset from before the change.
  const [before, after] = [zone.offsetAt(wall - 24 * HOUR), zone.offsetAt(wall + 24 * HOUR)];
  const isAfter = zone.offsetAt(wall - before) !== before && zone.offsetAt(wall - after) === after;
  return (wall - (isAfter ? after : before)) / SECOND;
}
