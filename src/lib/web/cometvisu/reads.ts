import type { ServerResponse } from 'node:http';
import type { Clock, Timer } from '../../time/clock';
import { SECOND } from '../../time/duration';
import type { FaultLog } from '../../log/fault-log';
import { formatGroupAddress, type GroupAddress } from '../../datapoints/address';
import type { BusValues } from '../bus-values';
import { openEventStream, whenClosed } from '../http/event-stream';
import { type Caller, sendJson } from '../http/route';
import { formatReadValue } from './wire';

export interface Subscription {
  /** Each address with the spellings under which the client asked for it. */
  readonly names: ReadonlyMap<GroupAddress, readonly string[]>;
  /** `a=all` */
  readonly wantsAll: boolean;
}

/** How long a first read waits for the next answer from a device, and for all. Later ones come with the next poll. */
const ANSWER_WITHIN = SECOND;
const ALL_ANSWERS_WITHIN = 5 * SECOND;
const REMEMBERED_FIRST_READS = 64;

/** `/cgi-bin/r`: long polling and server-sent events. */
export class Reads {
  /** How many requests are being held open. */
  open = 0;
  /** A client reads its addresses in two parts and keeps only the second index, which then does not speak for all. */
  private readonly coveredByIndex = new Map<number, ReadonlySet<GroupAddress>>();

  constructor(
    private readonly values: BusValues,
    private readonly clock: Clock,
    private readonly faults: FaultLog,
  ) {}

  poll(response: ServerResponse, subscription: Subscription, index: number, seconds: number): void {
    // An index that is not ours comes from before a restart.
    if (!(index >= this.values.firstSerial && index <= this.values.serial)) {
      this.readAll(response, subscription, seconds >= 0);
      return;
    }
    const covered = this.coveredByIndex.get(index);
    const changes = (): Record<string, string> =>
      this.collect(
        subscription,
        (address, serial) => serial > index || (covered?.has(address) === false && !subscription.wantsAll),
      );
    const endsAt = this.clock.steady() + seconds * SECOND;
    const remaining = (): number => endsAt - this.clock.steady();
    const answer = (): void => sendJson(response, 200, { d: changes(), i: this.values.serial });
    if (seconds <= 0 || Object.keys(changes()).length > 0) answer();
    else this.hold(response, remaining, (address) => isFor(subscription, address), answer);
  }

  stream(response: ServerResponse, subscription: Subscription, caller: Caller): void {
    const send = openEventStream(response, caller, this.clock, this.faults);
    const sendValues = (d: Record<string, string>): void => send({ d });
    sendValues(this.collect(subscription, () => true));
    const stop = this.values.onTelegram.add((address, { payload }) => {
      if (!isFor(subscription, address)) return;
      sendValues(Object.fromEntries(namesOf(subscription, address).map((name) => [name, formatReadValue(payload)])));
    });
    for (const address of subscription.names.keys()) this.values.want(address);
    this.whileOpen(response, stop);
  }

  private readAll(response: ServerResponse, subscription: Subscription, mayAsk: boolean): void {
    const awaited = new Set([...subscription.names.keys()].filter((address) => mayAsk && this.values.want(address)));
    const answer = (): void => {
      const index = ++this.values.serial;
      const [oldest] = this.coveredByIndex.keys();
      if (oldest !== undefined && this.coveredByIndex.size >= REMEMBERED_FIRST_READS)
        this.coveredByIndex.delete(oldest);
      this.coveredByIndex.set(index, new Set(subscription.names.keys()));
      sendJson(response, 200, { d: this.collect(subscription, () => true), i: index });
    };
    const startedAt = this.clock.steady();
    let heardAt = startedAt;
    const isLast = (address: GroupAddress): boolean => {
      if (awaited.delete(address)) heardAt = this.clock.steady();
      return awaited.size === 0;
    };
    const remaining = (): number =>
      Math.min(heardAt + ANSWER_WITHIN, startedAt + ALL_ANSWERS_WITHIN) - this.clock.steady();
    if (awaited.size === 0) answer();
    else this.hold(response, remaining, isLast, answer);
  }

  /** Answers when a telegram `ends` the wait, or when no milliseconds are `remaining`. */
  private hold(
    response: ServerResponse,
    remaining: () => number,
    ends: (address: GroupAddress) => boolean,
    answer: () => void,
  ): void {
    const wait = (): Timer =>
      this.clock.after(remaining(), () => {
        if (remaining() >= 1) timer = wait();
        else {
          stop();
          answer();
        }
      });
    let timer = wait();
    const stop = this.values.onTelegram.add((address) => {
      if (!ends(address)) return;
      stop();
      timer.cancel();
      // The telegrams that a rule sends in reaction then go into the same reply.
      timer = this.clock.after(0, answer);
    });
    this.whileOpen(response, () => {
      stop();
      timer.cancel();
    });
  }

  private whileOpen(response: ServerResponse, release: () => void): void {
    this.open += 1;
    whenClosed(response, () => {
      this.open -= 1;
      release();
    });
  }

  private collect(
    subscription: Subscription,
    isDue: (address: GroupAddress, serial: number) => boolean,
  ): Record<string, string> {
    const addresses = new Set([...subscription.names.keys(), ...(subscription.wantsAll ? this.values.addresses : [])]);
    const known = [...addresses].flatMap((address) => {
      const heard = this.values.get(address);
      return heard && isDue(address, heard.serial) ? { address, ...heard } : [];
    });
    // A widget with two addresses shows the value that comes last.
    known.sort((a, b) => a.serial - b.serial);
    return Object.fromEntries(
      known.flatMap(({ address, payload }) =>
        namesOf(subscription, address).map((name) => [name, formatReadValue(payload)]),
      ),
    );
  }
}

function isFor({ names, wantsAll }: Subscription, address: GroupAddress): boolean {
  return wantsAll || names.has(address);
}

function namesOf({ names }: Subscription, address: GroupAddress): readonly string[] {
  return names.get(address) ?? [formatGroupAddress(address)];
}
