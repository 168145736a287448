import type { Telegram } from '../bus/bus';
import { formatPayload } from '../datapoints/payload';
import { withoutPassword } from '../effects/secrets';
import { type Cause, type Change, explain, type Firing } from '../engine/cause';
import type { EngineInput } from '../engine/engine';
import type { HouseObject } from '../engine/objects/house-object';
import type { Clock } from '../time/clock';
import type { Entry, RecordedEvent } from './entries';
import { type Origin, SENT, toRow } from './past-telegram';

interface Sighted {
  readonly kind: 'telegram';
  readonly time: number;
  readonly origin: Origin;
  readonly telegram: Telegram;
  readonly isRepeat: boolean;
  outcome: string | undefined;
  /** Given when it is handed on before its outcome is known. */
  ticket: number | undefined;
}

type Note =
  | Sighted
  | Change
  | { readonly kind: 'firing'; readonly time: number; readonly firing: Firing }
  | { readonly kind: 'input'; readonly time: number; readonly input: EngineInput }
  | { readonly kind: 'event'; readonly event: RecordedEvent; readonly cause?: Cause }
  | { readonly kind: 'entry'; readonly entry: Entry };

/** Few enough that turning them into entries holds the engine up for less than a millisecond. */
const BATCH_SIZE = 200;
const MOST_OPEN_OUTCOMES = 20_000;

/** Notes what happens at the cost of one push, and spells it out only when the batch is taken. */
export class Collector {
  /** These are taken out of the texts and data that come from outside. */
  secrets: readonly string[] = [];
  private notes: Note[] = [];
  /** Ours without an outcome, oldest first. */
  private readonly open: Sighted[] = [];
  private tickets = 0;
  /** The objects of the last write that have not shown as changes yet. */
  private written = new Set<HouseObject>();
  private writtenBy: Cause | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly onFull: () => void,
  ) {}

  telegram(telegram: Telegram, origin: Origin, isRepeat = false): Sighted {
    const time = this.clock.now();
    const sighted: Sighted = {
      kind: 'telegram',
      time,
      origin,
      telegram,
      isRepeat,
      outcome: undefined,
      ticket: undefined,
    };
    if (origin !== 'bus' && this.open.push(sighted) > MOST_OPEN_OUTCOMES) this.open.shift();
    this.note(sighted);
    return sighted;
  }

  outcome(telegram: Telegram, failure: string | undefined): void {
    const { open } = this;
    let index = open[0]?.telegram === telegram ? 0 : open.findIndex((each) => each.telegram === telegram);
    // One that failed at once was never shown, and nobody in the house heard it.
    if (index < 0) index = open.indexOf(this.telegram(telegram, 'engine'));
    const sighted = index === 0 ? open.shift() : open.splice(index, 1)[0];
    if (!sighted) return;
    sighted.outcome = failure ?? SENT;
    if (sighted.ticket !== undefined) this.entry(['outcome', sighted.ticket, sighted.outcome]);
  }

  change(change: Change): void {
    this.note(change);
  }

  firing(firing: Firing): void {
    this.note({ kind: 'firing', time: this.clock.now(), firing });
  }

  input(input: EngineInput): void {
    if (input.kind === 'port' || input.cause.kind === 'client')
      this.note({ kind: 'input', time: this.clock.now(), input });
  }

  event(event: Omit<RecordedEvent, 'time'>, cause?: Cause): void {
    const detail = event.detail && this.withoutSecrets(event.detail);
    this.note({ kind: 'event', event: { time: this.clock.now(), ...event, detail }, cause });
  }

  entry(entry: Entry): void {
    this.note({ kind: 'entry', entry });
  }

  take(): Entry[] {
    const entries: Entry[] = [];
    for (const note of this.notes) {
      if (note.kind === 'change') this.addActionOfClient(note, entries);
      entries.push(this.entryOf(note));
    }
    this.notes = [];
    return entries;
  }

  private note(note: Note): void {
    if (this.notes.push(note) === BATCH_SIZE) this.onFull();
  }

  private entryOf(note: Note): Entry {
    switch (note.kind) {
      case 'telegram':
        if (note.origin === 'bus' || note.outcome !== undefined) return ['telegram', toRow(note)];
        return ['telegram', toRow(note), (note.ticket = ++this.tickets)];
      case 'change':
        return ['change', note.time, note.object.id, note.object.type.format(note.datum), explain(note.cause)];
      case 'firing':
        return ['firing', note.time, note.firing.rule, note.firing.list, explain(note.firing.cause)];
      case 'input':
        if (note.input.kind === 'write') {
          this.written = new Set(note.input.writes.map(({ object }) => object));
          this.writtenBy = note.input.cause;
        }
        return ['event', this.eventOf(note.input, note.time)];
      case 'event':
        return ['event', note.event, note.cause ? explain(note.cause) : []];
      case 'entry':
        return note.entry;
    }
  }

  private eventOf(input: EngineInput, time: number): RecordedEvent {
    if (input.kind === 'port') {
      const text = input.data && this.withoutSecrets(Buffer.from(input.data).toString('latin1'));
      return { time, kind: 'ioport', name: input.port, detail: text && formatPayload(Buffer.from(text, 'latin1')) };
    }
    const values = input.writes.map(({ object, datum }) => [object.id, object.type.format(datum)]);
    const name = input.cause.kind === 'client' ? input.cause.client : '';
    return { time, kind: 'write', name, detail: JSON.stringify(values) };
  }

  /** What a client's actions set counts as its write. The actions themselves may hold secrets. */
  private addActionOfClient({ object, datum, time, cause: direct }: Change, entries: Entry[]): void {
    let cause = direct;
    while (cause.kind === 'delay') cause = cause.cause;
    if (cause.kind !== 'client') return;
    if (!this.written.has(object) || this.writtenBy !== direct)
      entries.push(['event', this.eventOf({ kind: 'write', writes: [{ object, datum }], cause }, time)]);
    this.written.delete(object);
  }

  private withoutSecrets(text: string): string {
    return this.secrets.reduce((rest, secret) => withoutPassword(rest, secret), text).replace(/\/\/[^/\s]*@/g, '//');
  }
}
