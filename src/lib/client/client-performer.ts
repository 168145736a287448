import { setTimeout as sleep } from 'node:timers/promises';
import type { OperationName } from '../api/operations';
import { MINUTE, SECOND } from '../time/duration';
import { KnxError, quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import { compareByBytes } from '../base/text';
import type { Value } from '../datapoints/datapoint-type';
import type { Origin } from '../engine/callbacks/call';
import type { Quality } from '../engine/objects/house-object';
import { element } from '../xml/element';
import { writeXml } from '../xml/write';
import { parseActions } from '../config/parse-actions';
import type { ObjectDescription, Performer } from './backend';
import type { EngineClient, WriteOptions } from './engine-client';
import type { ObjectInfo } from './object-info';
import { valueOf } from '../datapoints/values';
import { isLinknx } from './status';

/** How long later requests let actions go first. Those without a delay are done well within it. */
const HEAD_START = 50;
const RETRY_PAUSE = 200;
const LONGEST_MAIL = 10 * MINUTE;
/** In seconds: as good as for ever, and within what Node's timers can count. */
const LONGEST_ACTION = 20 * 24 * 3600;

/** The operations, on an engine behind the protocol: ours or linknx. */
export class ClientPerformer implements Performer {
  private readonly indexes = new WeakMap<ObjectInfo[], Map<string, ObjectInfo>>();
  /** Actions travel on a connection of their own, so a later request could overtake them. */
  private actionsStarted: Promise<unknown> | undefined;

  constructor(private readonly client: EngineClient) {}

  async info(id: string): Promise<ObjectInfo> {
    const objects = await this.client.objects();
    const index = this.indexes.get(objects) ?? new Map(objects.map((object) => [object.id, object]));
    this.indexes.set(objects, index);
    const known = index.get(id);
    if (known) return known;
    // linknx does not tell when an object is added. A read finds out without fetching all objects again.
    try {
      await this.client.readTexts([id], { ask: false });
    } catch (error) {
      if (!(error instanceof KnxError) || error.code === 'connection') throw error;
      throw new KnxError('unknown-object', `Unknown object ${quote(id)}`, { hint: didYouMean(id, index.keys()) });
    }
    const added = await this.client.describe(id);
    index.set(id, added);
    return added;
  }

  async describe(id: string): Promise<ObjectDescription> {
    const { caption, address = '', type, flags, attributes } = await this.info(id);
    return { id, caption, gad: address, type: type.id, unit: type.unit, flags, attributes };
  }

  async ids(): Promise<string[]> {
    return (await this.client.objects()).map(({ id }) => id).sort(compareByBytes);
  }

  async read(ids: readonly string[], fresh: boolean): Promise<Value[]> {
    await this.actionsStarted;
    const infos = await Promise.all(ids.map((id) => this.info(id)));
    const texts = new Map((await this.client.readTexts(ids, { fresh })).map(({ id, text }) => [id, text]));
    return infos.map(({ id, type }) => valueOf(type, texts.get(id) ?? ''));
  }

  async quality(id: string): Promise<Quality | undefined> {
    await this.actionsStarted;
    await Promise.all([this.info(id)]);
    // linknx would ask the bus, and tell nothing.
    return (await isLinknx(this.client)) ? undefined : (await this.client.readTexts([id], { ask: false }))[0]?.quality;
  }

  async write(id: string, value: Value | Date, origin: Origin, options?: WriteOptions): Promise<Value> {
    await this.actionsStarted;
    // The same steps as in a read, so that requests leave in the order in which they were made.
    const [info] = await Promise.all([this.info(id)]);
    return valueOf(info.type, await this.client.write(info, value, { ...origin, wait: false, ...options }));
  }

  async execute(xml: string, origin: Origin): Promise<undefined> {
    const actions = parseActions(xml, 'the action');
    const before = Promise.resolve(this.actionsStarted);
    const done = before.then(() => this.client.execute(actions, { ...origin, timeout: LONGEST_ACTION }));
    const waitedLongEnough = before.then(() => sleep(HEAD_START));
    this.actionsStarted = Promise.race([done.catch(() => undefined), waitedLongEnough]);
    await done;
    return undefined;
  }

  call(name: OperationName, input: { readonly timeout?: number }, origin: Origin): Promise<unknown> {
    if (name !== 'http' && name !== 'mail') return this.client.call(name, input as never, origin);
    return this.client.callAside(name, input as never, origin, input.timeout ?? LONGEST_MAIL);
  }

  async config(): Promise<string> {
    return writeXml(await this.client.readElement(element('config')));
  }

  async waitUntilReady(seconds: number): Promise<undefined> {
    const deadline = performance.now() + seconds * SECOND;
    for (;;) {
      try {
        await this.client.objects();
        return undefined;
      } catch (error) {
        if (!(error instanceof KnxError && error.code === 'connection') || performance.now() >= deadline) throw error;
      }
      await sleep(RETRY_PAUSE);
    }
  }
}
