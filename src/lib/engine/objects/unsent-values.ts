import { SendError } from '../../bus/send-error';
import { SECOND } from '../../time/duration';
import { catchUpOf, withCatchUp } from '../cause';
import type { House } from '../house';
import { asEntry, type JournalNamespace, restoredCause, stepsToSave } from '../journal-state';
import { Delivery } from './delivery';
import type { HouseObject } from './house-object';

/**
 * Keeps in the journal what has not reached the bus. After a restart, the telegram of a delay or a timer waits on
 * for the rest of its time, and a stored value that never went out is still `unsent`.
 */
export class UnsentValues {
  private readonly journal: JournalNamespace;
  private readonly kept = new Set<HouseObject>();

  constructor(private readonly house: House) {
    this.journal = house.journalState.namespace('unsent');
  }

  /** Call it before the bus is opened. */
  start(): void {
    const { objects, time } = this.house;
    const note = (object: HouseObject): void => this.note(object);
    objects.deliveries.setbacks.add(note);
    objects.qualityChanges.add(note);
    time.changes.add(() => this.kept.forEach(note));
    for (const id of this.journal.keys()) this.restore(id);
    this.journal.purge();
  }

  private note(object: HouseObject): void {
    const { delivery, id, type, config } = object;
    const { time } = this.house;
    const isOwn = delivery?.object === object && delivery.state !== 'sent';
    const isCutShort =
      isOwn && (delivery.state === 'waiting' ? delivery.isHeldUp : delivery.error?.reason === 'closed');
    const left =
      isCutShort && catchUpOf(delivery.cause, () => time.catchUp) ? delivery.wantedUntil - time.clock.steady() : 0;
    if (isOwn && (left > 0 || (config.init === 'persist' && (delivery.isHeldUp || delivery.error)))) {
      const wait =
        left === Infinity
          ? { always: true }
          : left > 0 && { until: time.toWall(delivery.wantedUntil), left: Math.round(left) };
      const value = type.format(delivery.datum);
      this.journal.set(id, { type: type.id, value, ...wait, why: stepsToSave(delivery.cause) });
      this.kept.add(object);
    } else if (this.kept.delete(object)) this.journal.delete(id);
  }

  private restore(id: string): void {
    const { objects, time, logger } = this.house;
    const { type, value, always, until, left: most, why } = asEntry(this.journal.get(id)) ?? {};
    const object = objects.find(id);
    const datum =
      object && object.type.id === type && typeof value === 'string'
        ? objects.stored.datumOf(object, value)
        : undefined;
    if (!object || datum === undefined) return;
    const hadTime = typeof until === 'number' && typeof most === 'number';
    const left = always ? Infinity : hadTime ? Math.min(most, time.fromSaved(until) - time.clock.steady()) : 0;
    const cause = restoredCause(why);
    if (left >= SECOND) {
      object.transmit(datum, withCatchUp(cause, left));
    } else {
      if (hadTime)
        logger.warn(`${id} = ${object.type.format(datum)} is not sent: its time ran out while the engine was down`);
      if (object.config.init !== 'persist') return;
      object.delivery = new Delivery(object, datum, cause, true, 0);
      object.delivery.end(new SendError('closed', 'the engine stopped before it could be sent'));
    }
    object.preset(datum);
    this.note(object);
  }
}
