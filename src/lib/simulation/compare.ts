import type { SimulationEvent } from './events';
import type { Batch } from './play';

/** An event that only one of two houses has. */
export type Difference = SimulationEvent & { readonly only: 'config' | 'compare' };

/** One house's events that have not been compared yet. */
class Side {
  reached = -Infinity;
  private waiting: SimulationEvent[] = [];
  private next = 0;

  constructor(readonly batches: AsyncGenerator<Batch, void>) {}

  get nextInstant(): number {
    const event = this.waiting[this.next];
    return event ? Date.parse(event.time) : Infinity;
  }

  async pull(): Promise<void> {
    const { done, value } = await this.batches.next();
    this.reached = done ? Infinity : value.reached;
    this.waiting = this.waiting.slice(this.next).concat(done ? [] : value.events);
    this.next = 0;
  }

  take(instant: number): SimulationEvent[] {
    if (this.nextInstant !== instant) return [];
    const start = this.next;
    while (this.waiting[this.next]?.time === this.waiting[start]?.time) this.next += 1;
    return this.waiting.slice(start, this.next);
  }
}

/** Runs two timelines in lockstep, always the one that is behind, and keeps what they do not share. */
export async function* compare(
  first: AsyncGenerator<Batch, void>,
  second: AsyncGenerator<Batch, void>,
): AsyncGenerator<Batch<Difference>, void> {
  const [a, b] = [new Side(first), new Side(second)];
  try {
    for (let reached = -Infinity; reached < Infinity;) {
      await (a.reached <= b.reached ? a : b).pull();
      reached = Math.min(a.reached, b.reached);
      const events: Difference[][] = [];
      for (let instant; (instant = Math.min(a.nextInstant, b.nextInstant)) < reached;) {
        events.push(differences(a.take(instant), b.take(instant)));
      }
      yield { events: events.flat(), reached };
    }
  } finally {
    await Promise.all([first.return(), second.return()]);
  }
}

/** Within an instant, only the order of one object's values and of one port's messages is behaviour. */
function differences(ours: readonly SimulationEvent[], theirs: readonly SimulationEvent[]): Difference[] {
  const [a, b] = [bySubject(ours), bySubject(theirs)];
  const shared = new Set<SimulationEvent>();
  for (const [subject, left] of a) {
    const right = b.get(subject) ?? [];
    const most = Math.min(left.length, right.length);
    const share = (index: number): boolean => {
      const [x, y] = [left.at(index), right.at(index)];
      if (!x || !y || behaviourOf(x) !== behaviourOf(y)) return false;
      shared.add(x).add(y);
      return true;
    };
    let atStart = 0;
    while (atStart < most && share(atStart)) atStart += 1;
    for (let atEnd = 1; atStart + atEnd <= most && share(-atEnd);) atEnd += 1;
  }
  const own = (events: readonly SimulationEvent[], only: Difference['only']): Difference[] =>
    events.filter((event) => event.kind !== 'ignored' && !shared.has(event)).map((event) => ({ ...event, only }));
  return [...own(ours, 'config'), ...own(theirs, 'compare')];
}

function bySubject(events: readonly SimulationEvent[]): Map<string, SimulationEvent[]> {
  const groups = new Map<string, SimulationEvent[]>();
  for (const event of events) {
    const subject = event.kind === 'change' ? event.id : event.kind === 'ioport' ? event.port : behaviourOf(event);
    const key = `${event.kind} ${subject}`;
    const group = groups.get(key);
    if (group) group.push(event);
    else groups.set(key, [event]);
  }
  return groups;
}

/** What the house does, without who made it do so. */
function behaviourOf(event: SimulationEvent): string {
  if (event.kind === 'change') return `${event.sentTo} ${event.text}`;
  if (event.kind === 'telegram') return `${event.service} ${event.address} ${event.payload}`;
  if (event.kind === 'log') return event.text.replace(/\brules?:? (?:"(?:[^"\\]|\\.)*"(?:, )?)+/gi, '');
  return JSON.stringify({ ...event, rule: undefined, because: undefined });
}
