import { KnxError, quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import type { ObjectConfig } from '../config/model';
import type { TriggerConfig } from '../config/rleibd/model';
import { checkTriggerName } from '../config/rleibd/notation';
import { formatGroupAddress } from '../datapoints/address';
import type { HouseObject } from '../engine/objects/house-object';
import type { Context } from './context';

export interface Trigger extends TriggerConfig {
  /** The id of its object. */
  readonly object: string;
  readonly address?: string;
  /** One that was `added` while the engine runs is not saved. */
  readonly origin: 'configuration' | 'added';
}

const MOST_ADDED = 1000;
const LONGEST_COMMAND = 8192;

/** The triggers of the configuration, with those that were added since the start and without those that were removed. */
export class Triggers {
  private current: readonly Trigger[] = [];
  /** A reload brings none of these back, unless it was edited. */
  private removed = new Set<string>();

  constructor(private readonly context: Context) {}

  get all(): readonly Trigger[] {
    return this.current;
  }

  apply(objects: ReadonlyMap<string, ObjectConfig>): void {
    const configured = [...objects.values()].flatMap((object) =>
      (object.extras?.triggers ?? []).map((trigger) => triggerOf(object, trigger, 'configuration')),
    );
    this.removed = new Set(configured.map(identityOf).filter((identity) => this.removed.has(identity)));
    const wanted = configured.filter((trigger) => !this.removed.has(identityOf(trigger)));
    const names = new Set(wanted.flatMap(({ name }) => name ?? []));
    const added = this.current.flatMap((trigger) => {
      const { origin, name, command } = trigger;
      if (origin !== 'added') return [];
      const object = objects.get(trigger.object);
      if (object && (name === undefined || !names.has(name))) return triggerOf(object, trigger, origin);
      const reason = object ? 'the configuration has one of that name' : `${trigger.object} was deleted`;
      this.context.log('namedTrigger', 'warn', `The added trigger ${quote(name ?? command)} is dropped: ${reason}`);
      return [];
    });
    const before = this.current;
    this.current = [...wanted, ...added];
    this.handOut([...before, ...this.current]);
  }

  add(object: HouseObject, command: string, name: string | undefined): Trigger {
    if (command.trim() === '') throw new KnxError('usage', 'A trigger needs a command');
    if (command.length > LONGEST_COMMAND) {
      throw new KnxError('limit', `The command is longer than the limit of ${LONGEST_COMMAND} characters`);
    }
    if (name !== undefined && this.named(checkTriggerName(name))) {
      throw new KnxError('usage', `There is a trigger ${quote(name)} already`, { hint: 'Remove it first.' });
    }
    if (this.current.filter(({ origin }) => origin === 'added').length >= MOST_ADDED) {
      throw new KnxError('limit', `The limit of ${MOST_ADDED} added triggers is reached`);
    }
    const trigger = triggerOf(object.config, { name, command: command.trim() }, 'added');
    this.current = [...this.current, trigger];
    this.handOut([trigger]);
    this.context.log('namedTrigger', 'info', `Added the trigger ${quote(name ?? command)} to ${object.id}`);
    return trigger;
  }

  remove(name: string): Trigger {
    const trigger = this.named(name);
    if (!trigger) {
      const names = this.current.flatMap((other) => other.name ?? []);
      throw new KnxError('no-match', `There is no trigger ${quote(name)}`, { hint: didYouMean(name, names) });
    }
    if (trigger.origin === 'configuration') this.removed.add(identityOf(trigger));
    this.current = this.current.filter((other) => other !== trigger);
    this.handOut([trigger]);
    this.context.log('namedTrigger', 'info', `Removed the trigger ${quote(name)} from ${trigger.object}`);
    return trigger;
  }

  private named(name: string): Trigger | undefined {
    return this.current.find((trigger) => trigger.name === name);
  }

  /** Tells the objects of these triggers which ones they have. */
  private handOut(concerned: readonly Trigger[]): void {
    const byObject = new Map(concerned.map(({ object }): [string, Trigger[]] => [object, []]));
    for (const trigger of this.current) byObject.get(trigger.object)?.push(trigger);
    for (const [id, triggers] of byObject) {
      const object = this.context.house.objects.find(id);
      if (object) this.context.groupOf(object).triggers = triggers;
    }
  }
}

function triggerOf(
  { id, address }: ObjectConfig,
  { name, command }: TriggerConfig,
  origin: Trigger['origin'],
): Trigger {
  return {
    name,
    object: id,
    address: address === undefined ? undefined : formatGroupAddress(address),
    command,
    origin,
  };
}

function identityOf({ name, object, command }: Trigger): string {
  return JSON.stringify([name, object, command]);
}
