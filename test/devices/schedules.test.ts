import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { DAY, HOUR, MINUTE, SECOND } from '../../src/lib/time/duration';
import { KnxError } from '../../src/lib/base/errors';
import { TimeZone } from '../../src/lib/time/time-zone';
import { cronTrigger } from '../../src/lib/engine/schedule/cron';
import { deviceOf, run } from './rig';

/** `runs` gets the local time of each run. */
function scheduled(schedule: (block, job: () => void) => unknown, from = '2027-03-01 12:00') {
  const runs: string[] = [];
  const record = () => void runs.push(house.clock.zone.iso(house.clock.now()));
  const { stack } = deviceOf({}, { init: (block) => schedule(block, record) });
  const house = run(stack, { from });
  return { ...house, stack, runs, times: () => runs.map((text) => text.slice(11, 16)) };
}

function nextRuns(schedule, from: string, count: number) {
  const zone = TimeZone.named('Europe/Paris');
  const trigger = cronTrigger(schedule);
  let instant = zone.parse(from);
  return Array.from({ length: count }, () =>
    zone.iso((instant = trigger.next(instant, zone)!)).replace(/:00(?=\+)/, ''),
  );
}

describe('every, at and after', () => {
  it('runs every interval, the first time after one', () => {
    const { clock, times } = scheduled((block, job) => block.every({ hours: 1, minutes: 30 }, job));
    clock.advance(3 * HOUR);
    expect(times()).toEqual(['13:30', '15:00']);
  });

  it.each([
    ['2027-01-01 00:10', ['12:10', '13:10']],
    ['2027-03-01 13:20', ['13:20']],
  ])('counts the beat from the start %s', (start, expected) => {
    const { clock, times } = scheduled((block, job) => block.every('1h', job, { start }));
    clock.advance(2 * HOUR);
    expect(times()).toEqual(expected);
  });

  it("runs once at a moment in the clock's zone, or after a delay, and is then forgotten", () => {
    const { clock, times, stack } = scheduled((block, job) => {
      block.at('2027-03-01 14:00', job);
      block.at(new Date('2027-03-01T14:00Z'), job);
      block.after('5m', job);
      block.after('6m', job).cancel();
    });
    expect(stack.jobs.map(({ trigger }) => trigger)).toHaveLength(3);
    clock.advance(2 * DAY);
    expect([times(), stack.jobs]).toEqual([['12:05', '14:00', '15:00'], []]);
  });

  it('lets a job cancel itself', () => {
    const { clock, times } = scheduled((block, job) => {
      const beat = block.every('1m', () => (job(), beat.cancel()));
    });
    clock.advance(HOUR);
    expect([times(), clock.pendingTimers]).toEqual([['12:01'], 0]);
  });

  it('warns of a moment that has passed', () => {
    const { lines } = scheduled((block, job) => block.at('2020-01-01', job));
    expect(lines).toEqual(['warn: Block "b": the job record (at 2020-01-01) never runs: it has no time in the future']);
  });
});

describe('cron', () => {
  it.each([
    ['30 6 * * mon-fri', ['2027-03-05T06:30+01:00', '2027-03-08T06:30+01:00']],
    [{ hour: 6 }, ['2027-03-05T06:00+01:00', '2027-03-06T06:00+01:00']],
    [{ minute: '5/20' }, ['2027-03-04T12:05+01:00', '2027-03-04T12:25+01:00']],
    [{ day_of_week: 0 }, ['2027-03-08T00:00+01:00', '2027-03-15T00:00+01:00']],
    [{ day_of_week: '5-6', hour: 9 }, ['2027-03-06T09:00+01:00', '2027-03-07T09:00+01:00']],
    [{ day_of_week: 'sat-sun', hour: 9 }, ['2027-03-06T09:00+01:00', '2027-03-07T09:00+01:00']],
    [{ day: 13, day_of_week: 'fri' }, ['2027-08-13T00:00+02:00', '2028-10-13T00:00+02:00']],
    [{ day: 'last' }, ['2027-03-31T00:00+02:00', '2027-04-30T00:00+02:00']],
    [{ month: '*/6' }, ['2027-07-01T00:00+02:00', '2028-01-01T00:00+01:00']],
    [{ year: '2029,2031' }, ['2029-01-01T00:00+01:00', '2031-01-01T00:00+01:00']],
    [{ week: '1,53', day_of_week: 'mon' }, ['2028-01-03T00:00+01:00', '2029-01-01T00:00+01:00']],
  ])('%j', (schedule, expected) => {
    expect(nextRuns(schedule, '2027-03-04 12:00', 2)).toEqual(expected);
  });

  it('runs a fixed time once on the days when summer time begins and ends', () => {
    expect(nextRuns('30 2 * * *', '2027-03-27 12:00', 2)).toEqual(['2027-03-28T03:00+02:00', '2027-03-29T02:30+02:00']);
    expect(nextRuns('30 2 * * *', '2027-10-30 12:00', 2)).toEqual(['2027-10-31T02:30+02:00', '2027-11-01T02:30+01:00']);
  });

  it.each(['2027-03-27 12:00', '2027-10-30 12:00'])('keeps a rhythm through the night after %s', (from) => {
    const runs = nextRuns('*/20 * * * *', from, 144).map(Date.parse);
    expect(new Set(runs.slice(1).map((instant, index) => instant - runs[index]))).toEqual(new Set([20 * MINUTE]));
  });

  it('gives a later time, no time or a clear error for any text', () => {
    const field = fc.stringMatching(/^([*LW#?/,-]|\d\d?|mon|jan){1,3}$/);
    const texts = fc.array(fc.oneof(field, fc.constant('*'), fc.constant('*')), { minLength: 4, maxLength: 7 });
    const outcome = (text: string) => {
      try {
        return (cronTrigger(text).next(1.8e12, TimeZone.named('UTC')) ?? Infinity) > 1.8e12;
      } catch (error) {
        return error instanceof KnxError;
      }
    };
    fc.assert(
      fc.property(texts, (fields) => void expect(outcome(fields.join(' '))).toBe(true)),
      { seed: 7, numRuns: 500 },
    );
  });
});

describe('when the clock is set', () => {
  it('leaves intervals alone', () => {
    const { clock, runs } = scheduled((block, job) => block.every('1m', job));
    for (const jump of [400 * DAY, -800 * DAY]) {
      clock.jump(jump);
      clock.advance(90 * SECOND);
    }
    expect(runs).toHaveLength(3);
  });

  it('makes up for one of many skipped runs', () => {
    const { clock, times } = scheduled((block, job) => block.cron('* * * * *', job), '2027-03-01 12:00:30');
    clock.jump(400 * DAY - HOUR);
    clock.advance(MINUTE);
    expect(times()).toEqual(['12:00', '12:01']);
  });

  it('drops a run that is long past, and says so', () => {
    const { clock, runs, lines } = scheduled((block, job) => block.cron('30 6 * * *', job));
    clock.jump(3 * DAY);
    clock.advance(DAY);
    expect(runs).toEqual(['2027-03-05T06:30:00+01:00']);
    expect(lines).toEqual([expect.stringContaining('misses its run at 2027-3-2 06:30:00')]);
  });

  it('repeats nothing after a small step back, and starts afresh after a large one', () => {
    const { clock, runs } = scheduled((block, job) => block.cron('30 12 * * *', job));
    clock.advance(HOUR);
    clock.jump(-HOUR);
    clock.advance(2 * HOUR);
    clock.jump(-10 * DAY);
    clock.advance(DAY);
    expect(runs.map((text) => text.slice(5, 16))).toEqual(['03-01T12:30', '02-20T12:30']);
  });
});
