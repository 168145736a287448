import { reasonOf } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import { RecentMap } from '../../base/recent-map';
import { countOf } from '../../base/text';
import { Backoff } from '../../time/backoff';
import type { Timer } from '../../time/clock';
import { SECOND } from '../../time/duration';
import type { Cause } from '../cause';
import type { House } from '../house';
import type { Json } from '../store';
import { asEntry, restoredCause, stepsToSave } from '../journal-state';
import { type Call, describeCall } from './call';
import { JournalFolder } from './journal-folder';

/** Whoever runs a callback file. It says when each call is `done`. */
export interface CallReceiver {
  /** Whether it also gets what rules send to the communicator's ioport. */
  readonly servesPort: boolean;
  receive(call: Call): void;
}

/** What a rule has sent to the communicator's ioport. */
export interface PortMessage {
  readonly text: string;
  readonly rule: string | undefined;
}

interface Entry {
  readonly call: Call & { readonly id: string };
  /** What the callback's doings are blamed on. */
  readonly cause: Cause;
  readonly message: PortMessage | undefined;
  /** On the steady clock. */
  readonly postedAt: number;
  isHandedOver: boolean;
  isKept: boolean;
}

/** A callback may go on after its call has ended, in a timer or a promise. */
const REMEMBERED_CAUSES = 1000;

/** The calls for one communicator. Each stays, in order, until it is done or older than `catch-up`. */
export class CallQueue {
  /** A communicator has been behind the ioport of this name, so what rules send there are calls. */
  hasServedPort = false;
  private readonly entries = new Map<string, Entry>();
  private readonly pastCauses = new RecentMap<string, Cause>(REMEMBERED_CAUSES);
  private readonly tagged = new Map<string, string>();
  private readonly folder: JournalFolder;
  private readonly retries = new Backoff(100, 2 * SECOND);
  /** No id of an earlier run comes again. */
  private readonly run: string;
  private count = 0;
  private receiver: CallReceiver | undefined;
  private retry: Timer | undefined;
  private isSending = false;
  private hasPortAnswered = false;
  private isStopped = false;

  constructor(
    private readonly name: string,
    private readonly house: House,
  ) {
    this.run = house.clock.now().toString(36);
    this.folder = new JournalFolder(house.journalState, name, 'call');
    this.restore();
  }

  /** pyknx's own communicator never attaches, so of that only the last call tells. */
  get isReachable(): boolean {
    return this.receiver !== undefined || this.hasPortAnswered;
  }

  get size(): number {
    return this.entries.size;
  }

  /** A call goes into the journal once it has to wait, and with `isKept` at once. */
  post(given: Call, cause: Cause, { message, isKept = false }: { message?: PortMessage; isKept?: boolean } = {}): void {
    if (this.entries.size >= LIMITS.waitingCalls) {
      this.house.faults.report(
        `${this.name} full`,
        `Too many calls are waiting, so ${describeCall(given)} was dropped`,
      );
      return;
    }
    const call = { ...given, id: `${this.run}.${++this.count}` };
    const entry = { call, cause, message, postedAt: this.house.clock.steady(), isHandedOver: false, isKept: false };
    this.add(entry);
    if (isKept) this.keep(entry);
    if (this.handOver(entry)) return;
    if (!message || this.retry) this.keep(entry);
    if (!message && !this.receiver) this.reportAway('it is not running');
    if (!this.retry) this.attend();
  }

  /** Hands it all that waits, also what an earlier receiver has not finished. */
  attach(receiver: CallReceiver): void {
    for (const entry of this.entries.values()) entry.isHandedOver = false;
    this.dropLate();
    this.receiver = receiver;
    this.hasServedPort ||= receiver.servesPort;
    this.reportBack();
    this.handOverAll();
  }

  detach(): void {
    this.receiver = undefined;
    this.hasPortAnswered = false;
    for (const entry of this.entries.values()) entry.isHandedOver = false;
    this.keepAll();
    this.attendSoon();
  }

  done(id: string): void {
    const entry = this.entries.get(id);
    if (!entry) return;
    this.entries.delete(id);
    if (entry.call.tag !== undefined) this.tagged.delete(entry.call.tag);
    if (entry.isKept) this.folder.delete(id);
    this.pastCauses.set(id, entry.cause);
    if (this.entries.size === 0) this.house.faults.resolve(`${this.name} full`, 'The callbacks have caught up');
  }

  withdraw(tag: string): void {
    this.done(this.tagged.get(tag) ?? '');
  }

  has(id: string): boolean {
    return this.entries.has(id);
  }

  causeOf(id: string): Cause | undefined {
    return this.entries.get(id)?.cause ?? this.pastCauses.get(id);
  }

  stop(): void {
    this.isStopped = true;
    this.retry?.cancel();
    this.keepAll();
  }

  /** Takes up the calls of a journal that came late. */
  takeUp(): void {
    this.restore();
    this.dropLate();
    this.handOverAll();
  }

  private add(entry: Entry): void {
    const { id, tag } = entry.call;
    this.entries.set(id, entry);
    if (tag !== undefined) this.tagged.set(tag, id);
  }

  private keep(entry: Entry): void {
    const { call, message, cause, postedAt, isKept } = entry;
    if (isKept || !this.house.journalState.isKept) return;
    entry.isKept = true;
    const saved = { call, message, time: this.house.time.toWall(postedAt), why: stepsToSave(cause) };
    this.folder.set(call.id, saved as unknown as Json);
  }

  private keepAll(): void {
    for (const entry of this.entries.values()) if (!entry.isHandedOver) this.keep(entry);
  }

  private restore(): void {
    const { folder, house } = this;
    const numberOf = (id: string): number => Number(id.split('.')[1]) || 0;
    for (const id of folder.keys().sort((a, b) => numberOf(a) - numberOf(b))) {
      if (this.entries.has(id)) continue;
      const { call, message, time, why } = asEntry(folder.get(id)) ?? {};
      if (asEntry(call)?.id !== id || !asEntry(asEntry(call)?.args) || typeof time !== 'number') {
        folder.delete(id);
        continue;
      }
      this.count = Math.max(this.count, numberOf(id));
      const postedAt = Math.min(house.time.fromSaved(time), house.clock.steady());
      const saved = { call, message } as unknown as Pick<Entry, 'call' | 'message'>;
      this.add({ ...saved, cause: restoredCause(why), postedAt, isHandedOver: false, isKept: true });
    }
    this.attendSoon();
  }

  private handOver(entry: Entry): boolean {
    const { receiver } = this;
    // Nothing overtakes a message that is on its way to the same communicator through the port.
    if (!receiver || (receiver.servesPort ? this.isSending : entry.message)) return false;
    entry.isHandedOver = true;
    receiver.receive(entry.call);
    return true;
  }

  private handOverAll(): void {
    for (const entry of this.entries.values()) if (!entry.isHandedOver) this.handOver(entry);
  }

  /** Tries the ioport, where pyknx's communicator may listen, with one message at a time. */
  private attend(): void {
    if (this.isSending || this.isStopped) return;
    for (const { call, message, isHandedOver } of this.entries.values()) {
      if (!message || isHandedOver) continue;
      const sent = this.house.effects.sendToPort(this.name, Buffer.from(message.text), message.rule);
      if (sent) {
        void this.follow(sent, call.id);
        return;
      }
      this.done(call.id);
    }
    this.attendSoon();
  }

  private async follow(sent: Promise<void>, id: string): Promise<void> {
    const { runner } = this.house;
    this.isSending = true;
    runner.count(1);
    const failure = await sent.then(() => undefined, reasonOf);
    this.isSending = false;
    this.hasPortAnswered = failure === undefined;
    runner.turn(() => {
      runner.count(-1);
      if (failure === undefined) {
        this.done(id);
        this.reportBack();
      }
      if (this.receiver?.servesPort) this.handOverAll();
      else if (failure === undefined) this.attend();
      else if (!this.isStopped) {
        this.reportAway(`sending to ioport ${this.name} failed: ${failure}`);
        this.keepAll();
        this.attendSoon();
      }
    });
  }

  private attendSoon(): void {
    if (this.entries.size === 0 || this.isStopped) return;
    this.retry ??= this.house.clock.after(this.retries.next(), () => {
      this.retry = undefined;
      this.dropLate();
      this.attend();
    });
  }

  private dropLate(): void {
    const { clock, time, faults } = this.house;
    const late: Entry[] = [];
    for (const entry of this.entries.values()) {
      if (!entry.isHandedOver && time.isTooLate(clock.steady() - entry.postedAt)) late.push(entry);
    }
    for (const { call } of late) this.done(call.id);
    if (!late[0]) return;
    const advice = late[0].message ? '' : '. If it is gone for good, run it once with an empty file';
    const what = `${countOf(late.length, 'call')}, from ${describeCall(late[0].call)} on`;
    faults.report(
      `${this.name} late`,
      `Dropped ${what}: the communicator ${this.name} was away for longer than catch-up${advice}`,
    );
  }

  private reportAway(reason: string): void {
    this.house.faults.report(`${this.name} away`, `Keeping the calls for the communicator ${this.name}, as ${reason}`);
  }

  private reportBack(): void {
    this.retries.reset();
    this.house.faults.resolve(`${this.name} away`, `The communicator ${this.name} is back, and gets its calls`);
    this.house.faults.resolve(`${this.name} late`, `The communicator ${this.name} has missed calls`);
  }
}
