import { formatDuration } from '../time/duration';
import type { Telegram } from '../bus/bus';
import { formatGroupAddress, formatIndividualAddress } from '../datapoints/address';
import type { Datum } from '../datapoints/datapoint-type';
import type { Delivery } from './objects/delivery';
import type { HouseObject } from './objects/house-object';

/** Why something happened. Each cause points to its own, back to an origin outside the rules. */
export type Cause = Link & {
  /** The `catch-up` of the action that acts on it. */
  readonly catchUp?: number;
  /** Hears of each telegram that is sent for it, other than in reaction to a change. */
  readonly onDelivery?: ((delivery: Delivery) => void) | undefined;
};

type Link =
  | Change
  | Firing
  | { readonly kind: 'telegram'; readonly telegram: Telegram }
  /** `client` says who, for people: `127.0.0.1:50312`, `MQTT`, `the web page`. */
  | { readonly kind: 'client'; readonly client: string }
  | { readonly kind: 'callback'; readonly name: string; readonly cause?: Cause }
  | { readonly kind: 'timer'; readonly description: string; readonly time: number }
  | { readonly kind: 'ioport'; readonly port: string; readonly event: 'data' | 'connection' }
  /** An object's value became dependable, or ceased to be, without changing. */
  | { readonly kind: 'quality'; readonly id: string; readonly quality: string; readonly time: number }
  | { readonly kind: 'start' | 'configuration' | 'storage' }
  | { readonly kind: 'delay'; readonly milliseconds: number; readonly cause: Cause; readonly isUnmeant?: true }
  /** The far end of a long chain, or a chain from before a restart. */
  | { readonly kind: 'summary'; readonly steps: readonly CauseStep[] };

/** A telegram keeps its cause on the way to the others on one hub, so that a loop through a device is found. */
export const CAUSE: unique symbol = Symbol.for('knx-toolbox.cause');
export type TracedTelegram = Telegram & { readonly [CAUSE]?: Cause | undefined };

export interface Change {
  readonly kind: 'change';
  readonly object: HouseObject;
  readonly datum: Datum;
  readonly time: number;
  readonly cause: Cause;
}

export interface Firing {
  readonly kind: 'rule';
  readonly rule: string;
  /** The action list that was started, or `condition` for a script there. */
  readonly list: string;
  readonly cause: Cause;
}

/** One link of a chain, as plain data. */
export type CauseStep = {
  readonly kind: Exclude<Cause['kind'], 'summary'> | 'omitted';
  /** For people: `rule stairs (on-true)`. */
  readonly text: string;
  readonly time?: number;
  readonly id?: string;
  readonly value?: string;
  readonly rule?: string;
  readonly source?: string;
  readonly address?: string;
};

/** The `list` of a firing that is no rule's, but a trigger's, a reminder's or a script's. Its `rule` says whose. */
export const COMMAND = 'command';

const PASS_ON = ['rule', 'callback'];
const LONGEST_VALUE = 500;
const LONGEST_CHAIN = 40;
const KEPT_AT_EACH_END = 12;

function causeBehind(cause: Cause): Cause | undefined {
  return 'cause' in cause ? cause.cause : undefined;
}

/** The chain from `cause` back to its origin. A long one loses its middle. */
export function explain(cause: Cause): CauseStep[] {
  const steps: CauseStep[] = [];
  for (let link: Cause | undefined = cause; link; link = causeBehind(link)) {
    if (link.kind === 'summary') steps.push(...link.steps);
    else if (!isUnmeant(link)) steps.push(stepOf(link));
  }
  if (steps.length <= LONGEST_CHAIN) return steps;
  const gap: CauseStep = { kind: 'omitted', text: 'more steps, which were not kept' };
  return [...steps.slice(0, KEPT_AT_EACH_END), gap, ...steps.slice(-KEPT_AT_EACH_END)];
}

/** The same chain at a bounded length. A loop with a delay would otherwise hold on to all its past. */
export function bounded(cause: Cause): Cause {
  let length = 0;
  for (let link: Cause | undefined = cause; link; link = causeBehind(link)) {
    if (++length > LONGEST_CHAIN) return { kind: 'summary', steps: explain(cause) };
  }
  return cause;
}

export function withCatchUp(cause: Cause, catchUp: number): Cause {
  return { ...cause, catchUp };
}

/**
 * How many milliseconds late a write may reach the bus: its action's own `catch-up`, or `usual` if a delay or a timer
 * is behind it. Undefined for a reaction to a change, and for a client's write.
 */
export function catchUpOf(cause: Cause, usual: () => number): number | undefined {
  for (let link: Cause | undefined = cause; link && link.kind !== 'change'; link = causeBehind(link)) {
    if (link.catchUp !== undefined) return link.catchUp;
    const kind = link.kind === 'summary' ? link.steps.find((step) => !PASS_ON.includes(step.kind))?.kind : link.kind;
    if ((kind === 'delay' && !isUnmeant(link)) || kind === 'timer') return usual();
  }
  return undefined;
}

export function deliveryListenerOf(cause: Cause): Cause['onDelivery'] {
  for (let link: Cause | undefined = cause; link && link.kind !== 'change'; link = causeBehind(link))
    if (link.onDelivery) return link.onDelivery;
  return undefined;
}

export function afterDelay(milliseconds: number, cause: Cause): Cause {
  return { kind: 'delay', milliseconds, cause: bounded(cause) };
}

/** The time that a slow callback took. It ends a loop as a delay does, but the callback is still a reaction. */
export function afterSlowCall(milliseconds: number, cause: Cause): Cause {
  return { kind: 'delay', milliseconds, cause: bounded(cause), isUnmeant: true };
}

function isUnmeant(link: Cause): boolean {
  return link.kind === 'delay' && link.isUnmeant === true;
}

/** The rule whose action is the direct cause, however long that action waited. */
export function ruleBehind(cause: Cause): string | undefined {
  if (cause.kind === 'delay') return ruleBehind(cause.cause);
  if (cause.kind === 'summary') return cause.steps.find(({ kind }) => kind !== 'delay')?.rule;
  return cause.kind === 'rule' && cause.list !== COMMAND ? cause.rule : undefined;
}

function stepOf(cause: Exclude<Cause, { kind: 'summary' }>): CauseStep {
  const { kind } = cause;
  switch (kind) {
    case 'change': {
      const { id, type } = cause.object;
      // Each pending action keeps its chain in the journal.
      const value = type.format(cause.datum).slice(0, LONGEST_VALUE);
      const verb = type.kind === 'boolean' && /^o(n|ff)$/.test(value) ? 'turned' : 'became';
      return { kind, text: `${id} ${verb} ${value}`, time: cause.time, id, value };
    }
    case 'rule':
      if (cause.list === COMMAND) return { kind: 'callback', text: cause.rule };
      return { kind, text: `rule ${cause.rule} (${cause.list})`, rule: cause.rule };
    case 'telegram': {
      const source = formatIndividualAddress(cause.telegram.source);
      const address = formatGroupAddress(cause.telegram.destination);
      const what = cause.telegram.service === 'response' ? 'a response telegram' : 'a telegram';
      return { kind, text: `${what} from ${source} to ${address}`, source, address };
    }
    case 'client':
      return { kind, text: `a client (${cause.client})` };
    case 'callback':
      return { kind, text: `callback ${cause.name}` };
    case 'timer':
      return { kind, text: `the timer ${cause.description}`, time: cause.time };
    case 'ioport':
      return { kind, text: `${cause.event === 'data' ? 'data on' : 'the connection of'} ioport ${cause.port}` };
    case 'quality':
      return { kind, text: `the value of ${cause.id} became ${cause.quality}`, time: cause.time, id: cause.id };
    case 'delay':
      return { kind, text: `a delay of ${formatDuration(cause.milliseconds)}` };
    case 'start':
      return { kind, text: 'the start of the engine' };
    case 'configuration':
      return { kind, text: 'a change of the configuration' };
    case 'storage':
      return { kind, text: 'the stored value' };
  }
}
