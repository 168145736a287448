import type { Timer } from '../time/clock';
import type { Telegram } from '../bus/bus';
import type { Links } from '../config/rleibd/model';
import { plainText } from '../config/rleibd/notation';
import type { Datum } from '../datapoints/datapoint-type';
import type { Cause, Change } from '../engine/cause';
import { whenDone } from '../engine/eventually';
import type { HouseObject, ObjectHook } from '../engine/objects/house-object';
import type { Context, Pending } from './context';
import { Reminder } from './reminder';
import { Shutter } from './shutter';
import type { Trigger } from './triggers';

/** One object with rleibd's features. It sees each value that is written or heard, even if that changes nothing. */
export class Group implements ObjectHook {
  triggers: readonly Trigger[] = [];
  shutter: Shutter | undefined;
  private links: Links | undefined;
  private reminders = new Map<string, Reminder>();
  private asker: { readonly interval: number; timer: Timer } | undefined;
  private isPolling = false;

  constructor(
    readonly object: HouseObject,
    private readonly context: Context,
  ) {
    object.hook = this;
    object.watch(this);
  }

  get pending(): Pending[] {
    const timed = [...this.reminders.values(), this.shutter ?? this.positioned];
    return timed.flatMap((part) => part?.pending ?? []);
  }

  /** Follows the object's configuration. What is still the same goes on undisturbed. */
  configure(links: Links | undefined): void {
    const { extras } = this.object.config;
    this.links = links;
    const old = this.reminders;
    this.reminders = new Map();
    for (const config of extras?.reminders ?? []) {
      let key = Reminder.keyOf(this.object, config);
      while (this.reminders.has(key)) key += '+';
      this.reminders.set(key, old.get(key) ?? new Reminder(key, config, this.object, this.context));
    }
    for (const [key, reminder] of old) if (!this.reminders.has(key)) reminder.discard();
    if (extras?.strokeTime === undefined) {
      this.shutter?.discard();
      this.shutter = undefined;
    } else (this.shutter ??= new Shutter(this.object, this.context)).configure(extras.strokeTime, links?.stoppedBy);
    if (this.asker?.interval !== extras?.askEvery) this.stopAsking();
  }

  /** Starts the timers that are not running yet. */
  begin(): void {
    const interval = this.object.config.extras?.askEvery;
    if (interval !== undefined && !this.asker) this.askAfter(0, interval);
    for (const reminder of this.reminders.values()) reminder.begin();
    this.shutter?.begin();
  }

  written(datum: Datum, cause: Cause): void {
    if (this.positioned) this.positioned.moveTo(datum, cause);
    else {
      if (this.object.countsAsChange(datum)) this.object.transmit(datum, cause);
      this.take(datum, cause);
    }
  }

  heard(datum: Datum, telegram: Telegram): void {
    const cause: Cause = { kind: 'telegram', telegram };
    if (telegram.service === 'write') {
      if (this.positioned) this.positioned.moveTo(datum, cause);
      else this.take(datum, cause);
    } else if (!this.positioned) {
      // An answer tells a state. It moves no shutter, and no other device acts on it.
      this.logMismatch(datum);
      this.note(datum, cause, !this.isPolling);
    }
  }

  changed(change: Change): void {
    for (const reminder of this.reminders.values()) reminder.see(change.datum, change);
  }

  /** A value that the devices on this address have been told. `visited` ends a circle of `<controls>`. */
  take(datum: Datum, origin: Cause, visited?: Set<HouseObject>): void {
    const { object, context, links } = this;
    const cause = this.note(datum, origin, true);
    this.shutter?.moved(datum === true, cause);
    for (const stopped of this.find(links?.stops)) context.groupOf(stopped).shutter?.stopped(cause, object.delivery);
    for (const stale of this.find(links?.invalidates)) {
      if (stale.config.readAddress !== undefined) stale.invalidate();
      context.tell('invalidates', `${object.id} makes the value of ${stale.id} stale`);
    }
    for (const target of this.find(links?.controls)) {
      const value = target.type.decode(object.type.encode(datum));
      visited ??= new Set([object]);
      if (value === undefined || visited.has(target)) continue;
      visited.add(target);
      context.tell('controls', `${object.id} sets ${target.id} to ${target.type.format(value)}`);
      if (target.hook) context.groupOf(target).take(value, cause, visited);
      else target.adopt(value, cause);
    }
  }

  /** `suspend` leaves the journal as it is, for the next start. */
  end(how: 'suspend' | 'discard'): void {
    this.object.hook = undefined;
    this.object.unwatch(this);
    this.stopAsking();
    for (const reminder of this.reminders.values()) reminder[how]();
    this.shutter?.[how]();
  }

  /** The shutter whose position this object is. */
  private get positioned(): Shutter | undefined {
    const id = this.links?.positionOf;
    return id === undefined ? undefined : this.context.groupOf(this.context.house.objects.get(id)).shutter;
  }

  private find(ids: readonly string[] = []): HouseObject[] {
    return ids.map((id) => this.context.house.objects.get(id));
  }

  /** Stores the value and runs the triggers. Returns what to blame for whatever follows from it. */
  private note(datum: Datum, origin: Cause, isNews: boolean): Cause {
    const { object, context } = this;
    const [before] = object.changes;
    object.adopt(datum, origin);
    const [change] = object.changes;
    const cause = change && change !== before ? change : origin;
    // A value that equals an assumed one is no change, but ends a reminder from before a restart.
    if (cause === origin) for (const reminder of this.reminders.values()) reminder.see(datum, cause);
    if (isNews && object.config.extras?.logsValues) context.log('values', 'info', `${object.id} is ${object.text}`);
    for (const { name, command } of this.triggers) {
      const label = `trigger ${name === undefined ? '' : `${name} `}of ${object.id}`;
      context.commands.run({ command, label, topic: 'trigger', value: plainText(object.type, datum) }, cause);
    }
    return cause;
  }

  private logMismatch(answer: Datum): void {
    const { id, config, type, isKnown, isAssumed, datum, text } = this.object;
    if (!config.extras?.logsMismatches || !isKnown || isAssumed || answer === datum) return;
    this.context.log('values', 'info', `Mismatch: ${id} was ${text}, but the bus answers ${type.format(answer)}`);
  }

  private askAfter(pause: number, interval: number): void {
    const timer = this.context.house.clock.after(pause, () => {
      this.askAfter(interval, interval);
      this.context.tell('asker', `Asking for ${this.object.id}`);
      this.isPolling = true;
      whenDone(this.object.ask({ isBackground: true }), () => (this.isPolling = false));
    });
    this.asker = { interval, timer };
  }

  private stopAsking(): void {
    this.asker?.timer.cancel();
    this.asker = undefined;
  }
}
