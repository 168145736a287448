import { Listeners } from '../../base/listeners';
import { KnxError } from '../../base/errors';
import { END_OF_CALL, isGeneratedRule, parseCall } from '../../config/callbacks';
import { afterDelay, afterSlowCall, bounded, type Cause } from '../cause';
import type { Engine } from '../engine';
import type { HouseConfig } from '../grammar';
import type { Json } from '../store';
import { Automation } from './automation';
import { type Call, eventOf, type Origin } from './call';
import { CallQueue, type CallReceiver, type PortMessage } from './call-queue';
import { JournalFolder } from './journal-folder';

const MOST_COMMUNICATORS = 100;

export interface Attachment extends CallReceiver {
  /** Where it runs, for people. Of two with the same address, the earlier one is gone. */
  readonly address: string;
  /** Hears of a loop of callbacks that the engine has stopped. */
  notice?(problem: string): void;
}

export interface CommunicatorStatus {
  readonly name: string;
  readonly state: 'connected' | 'disconnected';
  /** Calls that it has not finished. */
  readonly waiting: number;
}

/** The engine's side of callback files, by the name of their communicator, in this process or another. */
export class Communicators {
  /** Hears of each call, with the callback's name. */
  readonly calls = new Listeners<[name: string, cause: Cause]>();
  private readonly queues = new Map<string, CallQueue>();
  private readonly automations = new Map<string, Automation>();
  private readonly attachments = new Map<string, Attachment>();
  private patchedPorts: { readonly config: HouseConfig; readonly names: Set<string> } | undefined;

  constructor(private readonly engine: Engine) {}

  /** Takes up what the journal holds, so that it goes on while its communicator is away. */
  start(): void {
    for (const name of JournalFolder.communicators(this.engine.journalState)) this.automationOf(name);
  }

  /** The same for a journal that came late, once it has been merged into ours. */
  takeUp(entries: ReadonlyMap<string, Json>): void {
    for (const name of JournalFolder.communicators(this.engine.journalState)) this.automationOf(name).takeUp(entries);
  }

  automationOf(name: string): Automation {
    const automation = this.automations.get(name) ?? new Automation(name, this.engine, this.queueOf(name));
    this.automations.set(name, automation);
    return automation;
  }

  hasDeclarations(name: string): boolean {
    return this.automations.get(name)?.isEmpty === false;
  }

  isWaiting(name: string, id: string): boolean {
    return this.queues.get(name)?.has(id) ?? false;
  }

  /** Those that run, and those that the house needs: for a patched file, for declarations or for waiting calls. */
  status(): CommunicatorStatus[] {
    const patched = this.patchedPortNames();
    return [...new Set([...patched, ...this.queues.keys()])].flatMap((name): CommunicatorStatus[] => {
      const { isReachable = false, size: waiting = 0 } = this.queues.get(name) ?? {};
      const isListed = isReachable || waiting > 0 || patched.has(name) || this.hasDeclarations(name);
      return isListed ? [{ name, state: isReachable ? 'connected' : 'disconnected', waiting }] : [];
    });
  }

  /** Where the communicator of this name runs, if it does. */
  addressOf(name: string): string | undefined {
    return this.attachments.get(name)?.address;
  }

  /** Takes the place of the one before. Returns how to detach. */
  attach(name: string, attachment: Attachment): () => void {
    const queue = this.queueOf(name);
    this.attachments.set(name, attachment);
    const stopHearing = this.engine.house.loops.stops.add((problem) => attachment.notice?.(problem));
    queue.attach(attachment);
    return () => {
      stopHearing();
      if (this.attachments.get(name) !== attachment) return;
      this.attachments.delete(name);
      queue.detach();
    };
  }

  done(name: string, id: string): void {
    this.queues.get(name)?.done(id);
  }

  /** Makes a call, unless that would carry a loop on. */
  post(name: string, call: Call, cause: Cause, message?: PortMessage): void {
    const link = this.engine.house.loops.call(call.name, cause);
    if (!link) return;
    this.calls.emit(call.name, cause);
    this.queueOf(name).post(call, link, { message });
  }

  /** Takes what a rule sends to an ioport, if that is a call for a communicator. */
  takeFromPort(port: string, text: string, cause: Cause, rule: string | undefined): boolean {
    const isServed =
      this.queues.get(port)?.hasServedPort || (this.engine.house.keepsTime && this.patchedPortNames().has(port));
    if (!isServed || text === '' || text.indexOf(END_OF_CALL) !== text.length - 1) return false;
    const call: Call = parseCall(text.slice(0, -1));
    const change = cause.kind === 'rule' && cause.cause.kind === 'change' ? cause.cause : undefined;
    const { objectId, value } = call.args;
    const isForIt = change && change.object.id === objectId && (value === undefined || value === change.object.text);
    const event = isForIt ? eventOf(change) : undefined;
    this.post(port, { ...call, event }, cause, { text, rule });
    return true;
  }

  /** What to blame for the things that a callback does. */
  causeOf({ callback = '', call, trigger, waited, wasSlow }: Origin): Cause {
    let cause: Cause | undefined;
    if (call !== undefined) for (const queue of this.queues.values()) cause ??= queue.causeOf(call);
    // Of a call from elsewhere, only the object is known.
    const [change] =
      (call === undefined && trigger !== undefined && this.engine.house.objects.find(trigger)?.changes) || [];
    cause ??= { kind: 'callback', name: callback, cause: change && bounded(change) };
    if (!waited) return cause;
    return wasSlow ? afterSlowCall(waited, cause) : afterDelay(waited, cause);
  }

  stop(): void {
    for (const automation of this.automations.values()) automation.stop();
    for (const queue of this.queues.values()) queue.stop();
  }

  private queueOf(name: string): CallQueue {
    if (!this.queues.has(name) && this.queues.size >= MOST_COMMUNICATORS)
      throw new KnxError('limit', `There are ${MOST_COMMUNICATORS} communicators, which is the limit`);
    const queue = this.queues.get(name) ?? new CallQueue(name, this.engine.house);
    this.queues.set(name, queue);
    return queue;
  }

  private patchedPortNames(): ReadonlySet<string> {
    const { config } = this.engine;
    if (this.patchedPorts?.config !== config) {
      const rules = [...config.rules.values()];
      const ports = [...config.services.ioports.values()].filter(
        ({ type, id }) => type === 'tcp' && rules.some(({ xml }) => isGeneratedRule(xml, id)),
      );
      this.patchedPorts = { config, names: new Set(ports.map(({ id }) => id)) };
    }
    return this.patchedPorts.names;
  }
}
