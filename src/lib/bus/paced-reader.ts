import type { Clock, Timer } from '../time/clock';
import { SECOND } from '../time/duration';
import type { GroupAddress } from '../datapoints/address';
import type { Bus, SendDone, Telegram } from './bus';

/** Gateways and couplers queue few frames, and drop the rest without a word. */
export const MOST_OUTSTANDING = 5;
/** After this much silence a request no longer counts as outstanding, so that silent devices hold up little. */
const OUTSTANDING_TIME = 200;
const ANSWER_TIME = SECOND;
/** A read and its answer take about 45 ms of a twisted pair, so this leaves half of the line to the house. */
const BACKGROUND_PAUSE = 100;
/** Requests that follow each other this closely are one batch. Batches take turns, so a long one delays no other. */
const BATCH_GAP = 5;
/** How long a request waits for a link that is coming up. */
const LINK_TIME = SECOND;

/** `unsent`: the link was down, so nothing was learnt. */
export type ReadOutcome = 'answered' | 'silent' | 'unsent';
export type ReadDone = (outcome: ReadOutcome, response?: Telegram) => void;

export interface ReadOptions {
  /** Nobody is waiting for it: it goes after the others, and slowly. */
  readonly isBackground?: boolean;
  /** Milliseconds from the moment that the request is on the line. A second, if absent. */
  readonly answerTime?: number;
  /** Sends the request, if a plain one on the tap will not do. */
  readonly send?: (done: SendDone) => void;
}

export interface PendingRead {
  /** Somebody is waiting for it now. */
  hurry(): void;
  /** `done` will not be called. */
  cancel(): void;
}

interface Request {
  readonly asker: Bus;
  readonly address: GroupAddress;
  readonly options: ReadOptions;
  readonly listeners: Set<{ readonly done: ReadDone | undefined }>;
  /** What `crowds` was when it was made. */
  readonly crowds: number;
  isBackground: boolean;
  isRepeat: boolean;
  state: 'waiting' | 'sending' | 'outstanding' | 'overdue' | 'ended';
  timer?: Timer;
}

/** Sends the read requests of everybody on a hub, few at a time, and once more if one got no answer in a crowd. */
export class PacedReader {
  /** Every request that has not ended. */
  private readonly byAddress = new Map<GroupAddress, Request[]>();
  private size = 0;
  /** Rises whenever more requests are under way than may be outstanding. */
  private crowds = 0;
  private batches: Set<Request>[] = [];
  private newest: { readonly batch: Set<Request>; readonly at: number } | undefined;
  private readonly repeats = new Set<Request>();
  private readonly background = new Set<Request>();
  /** In the order of sending. */
  private readonly sent = new Set<Request>();
  private pause: Timer | undefined;
  private linkTimeout: Timer | undefined;
  private isConnected = false;
  private isPumping = false;

  /** `hasLine` is false on a virtual bus, which nothing can overrun. */
  constructor(
    private readonly clock: Clock,
    private readonly hasLine: () => boolean,
  ) {}

  get isAsking(): boolean {
    return this.size > 0;
  }

  /** Requests of one asker for one address share a telegram while they wait. `done` is never called from in here. */
  read(asker: Bus, address: GroupAddress, done?: ReadDone, options: ReadOptions = {}): PendingRead {
    const shared = this.byAddress.get(address)?.find((each) => each.asker === asker && each.state === 'waiting');
    const request = shared ?? this.create(asker, address, options);
    const listener = { done };
    const hurry = (): void => {
      if (request.state !== 'waiting') return;
      request.isBackground = false;
      this.enqueue(request);
      this.pump();
    };
    request.listeners.add(listener);
    if (!options.isBackground) hurry();
    else if (!shared) {
      this.enqueue(request);
      this.pump();
    }
    const cancel = (): void => {
      request.listeners.delete(listener);
      if (request.listeners.size === 0 && request.state === 'waiting') this.remove(request);
    };
    return { hurry, cancel };
  }

  /** `sender` is the tap that sent it, if one did: nobody answers their own question. */
  heard(telegram: Telegram, sender?: Bus): void {
    if (this.size === 0 || telegram.service !== 'response') return;
    const answered = this.byAddress.get(telegram.destination)?.filter(({ asker }) => asker !== sender) ?? [];
    // Behind the gateway is a queue that we cannot see. While it moves, those that were sent later are still in it.
    let isBehind = false;
    for (const request of this.sent) {
      if (answered.includes(request)) isBehind = true;
      else if (isBehind && request.state !== 'sending') this.awaitAnswer(request);
    }
    this.end(answered, 'answered', telegram);
  }

  connected(): void {
    this.isConnected = true;
    this.linkTimeout?.cancel();
    this.linkTimeout = undefined;
    this.pump();
  }

  disconnected(): void {
    this.isConnected = false;
    this.linkTimeout?.cancel();
    this.pause?.cancel();
    this.linkTimeout = this.pause = undefined;
    this.batches = [];
    this.newest = undefined;
    this.repeats.clear();
    this.end([...this.byAddress.values()].flat(), 'unsent');
  }

  private create(asker: Bus, address: GroupAddress, options: ReadOptions): Request {
    const { crowds } = this;
    const request: Request = {
      asker,
      address,
      options,
      listeners: new Set(),
      crowds,
      isBackground: true,
      isRepeat: false,
      state: 'waiting',
    };
    this.byAddress.set(address, [...(this.byAddress.get(address) ?? []), request]);
    if (++this.size > MOST_OUTSTANDING && this.hasLine()) this.crowds += 1;
    if (!this.isConnected) this.linkTimeout ??= this.clock.after(LINK_TIME, () => this.disconnected());
    return request;
  }

  private enqueue(request: Request): void {
    if (request.isBackground) {
      this.background.add(request);
      return;
    }
    const now = this.clock.steady();
    const batch = this.newest && now - this.newest.at <= BATCH_GAP ? this.newest.batch : new Set<Request>();
    this.addToBatch(batch, request);
    this.newest = { batch, at: now };
    this.background.delete(request);
  }

  private addToBatch(batch: Set<Request>, request: Request): void {
    if (batch.size === 0) this.batches.push(batch);
    batch.add(request);
  }

  private pump(): void {
    if (this.isPumping) return;
    this.isPumping = true;
    for (let request; this.isConnected && this.hasRoom() && (request = this.takeNext());) this.transmit(request);
    this.isPumping = false;
  }

  private hasRoom(): boolean {
    if (!this.hasLine()) return true;
    let outstanding = 0;
    for (const { state } of this.sent) if (state !== 'overdue') outstanding += 1;
    return outstanding < MOST_OUTSTANDING;
  }

  private takeNext(): Request | undefined {
    for (let batch; (batch = this.batches.shift());) {
      // A request that was hurried is in several batches.
      for (const request of batch) {
        batch.delete(request);
        if (request.state !== 'waiting') continue;
        if (batch.size > 0) this.batches.push(batch);
        return request;
      }
    }
    const [request] = this.background;
    if (!request || this.pause) return undefined;
    this.background.delete(request);
    this.pause = this.clock.after(BACKGROUND_PAUSE, () => {
      this.pause = undefined;
      this.pump();
    });
    return request;
  }

  private transmit(request: Request): void {
    const done: SendDone = (error) => {
      if (request.state !== 'sending') return;
      // One that the gateway did not confirm may still have been on the line.
      if (!error || error.reason === 'unconfirmed') this.awaitAnswer(request, error ? 'unsent' : 'silent');
      else request.timer = this.clock.after(0, () => this.end([request], 'unsent'));
    };
    request.state = 'sending';
    this.sent.add(request);
    if (request.options.send) request.options.send(done);
    else request.asker.send({ service: 'read', source: 0, destination: request.address, payload: 0 }, done);
  }

  private awaitAnswer(request: Request, otherwise: ReadOutcome = 'silent'): void {
    const { answerTime = ANSWER_TIME } = request.options;
    request.timer?.cancel();
    request.state = 'outstanding';
    request.timer = this.clock.after(OUTSTANDING_TIME, () => {
      request.state = 'overdue';
      request.timer = this.clock.after(answerTime - OUTSTANDING_TIME, () => this.giveUp(request, otherwise));
      this.pump();
    });
  }

  private giveUp(request: Request, outcome: ReadOutcome): void {
    if (request.isRepeat || request.crowds === this.crowds || request.listeners.size === 0) {
      this.end([request], outcome);
      return;
    }
    this.sent.delete(request);
    [request.state, request.isRepeat] = ['waiting', true];
    if (request.isBackground) this.background.add(request);
    else this.addToBatch(this.repeats, request);
    this.pump();
  }

  private end(requests: readonly Request[], outcome: ReadOutcome, response?: Telegram): void {
    for (const request of requests) this.remove(request);
    this.pump();
    for (const { listeners } of requests) for (const { done } of listeners) done?.(outcome, response);
  }

  private remove(request: Request): void {
    if (request.state === 'ended') return;
    const others = this.byAddress.get(request.address)?.filter((each) => each !== request) ?? [];
    if (others.length > 0) this.byAddress.set(request.address, others);
    else this.byAddress.delete(request.address);
    this.size -= 1;
    request.state = 'ended';
    request.timer?.cancel();
    this.sent.delete(request);
    this.background.delete(request);
  }
}
