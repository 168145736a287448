import { KnxError } from '../base/errors';
import type { BusHub } from '../bus/hub';
import type { Engine } from '../engine/engine';
import { SENT } from '../recorder/past-telegram';
import { type BusReport, BusStatistics, withNames } from '../recorder/statistics';
import { MINUTE } from '../time/duration';
import { flag, type Operation, optional, text } from './operation';

const MOST_COUNTS = 8;
const ABANDONED_AFTER = MINUTE;

/** The statistics of a bus from now on, for as long as somebody keeps asking for them. */
class LiveCount {
  private readonly statistics: BusStatistics;
  private readonly stops: (() => void)[];
  private askedAt: number;

  constructor(
    private readonly engine: Engine,
    hub: BusHub,
    private readonly onEnd: () => void,
  ) {
    const { clock } = engine;
    const statistics = (this.statistics = new BusStatistics(clock.now()));
    this.askedAt = clock.steady();
    this.stops = [
      hub.watch((telegram, direction) => {
        if (direction === 'in') statistics.add({ time: clock.now(), origin: 'bus', telegram });
        this.endIfAbandoned();
      }),
      hub.watchRepeats((telegram) => statistics.add({ time: clock.now(), origin: 'bus', telegram, isRepeat: true })),
      hub.watchOutcomes((telegram, error) => {
        const origin = telegram.source === 0 ? 'engine' : 'local';
        statistics.add({ time: clock.now(), origin, telegram, outcome: error?.reason ?? SENT });
      }),
    ];
  }

  report(): BusReport {
    const { clock, objects } = this.engine;
    this.askedAt = clock.steady();
    return withNames(
      this.statistics.report(clock.now()),
      objects.all.map(({ config }) => config),
    );
  }

  endIfAbandoned(): void {
    if (this.engine.clock.steady() - this.askedAt > ABANDONED_AFTER) this.end();
  }

  end(): void {
    for (const stop of this.stops) stop();
    this.onEnd();
  }
}

const countsOf = new WeakMap<Engine, Map<string, LiveCount>>();

/** The first call with a name for its `count` starts it, and each gives the figures so far. */
export const traffic: Operation<{ readonly count: string; readonly isLast?: boolean }, BusReport> = {
  access: 'anyone',
  input: { count: text, isLast: optional(flag) },
  run({ api, engine }, { count: name, isLast }) {
    const counts = countsOf.get(engine) ?? new Map<string, LiveCount>();
    countsOf.set(engine, counts);
    for (const other of counts.values()) other.endIfAbandoned();
    if (!counts.has(name) && counts.size >= MOST_COUNTS)
      throw new KnxError('limit', `The bus is being counted ${MOST_COUNTS} times already, which is the limit`);
    const count = counts.get(name) ?? new LiveCount(engine, api.host.hub, () => counts.delete(name));
    counts.set(name, count);
    if (isLast) count.end();
    return count.report();
  },
};
