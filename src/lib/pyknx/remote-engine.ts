import { SECOND } from '../time/duration';
import { KnxError, reasonOf } from '../base/errors';
import type { Logger } from '../log/logger';
import type { ObjectValue } from '../client/backend';
import { ClientPerformer } from '../client/client-performer';
import type { EngineClient } from '../client/engine-client';
import { type ObjectInfo, valueOf } from '../client/object-info';
import type { ObjectChange } from '../client/subscriptions';
import { callbackAttribute } from '../config/callbacks';
import type { Call } from '../automation/call';
import type { EngineSide } from './engine-side';

/** A change whose call has not come by then has none, or lost it. */
const CHANGE_LIFETIME = 2 * SECOND;
const MOST_CHANGES = 1000;

/** A daemon or a linknx, which calls through the rules of a patched file. */
export class RemoteEngine implements EngineSide {
  readonly performer: ClientPerformer;
  private readonly attribute: string;
  /** For calls that carry no value: the recent changes of each object that has a callback, oldest first. */
  private readonly changes = new Map<string, { readonly text: string; readonly time: number }[]>();
  private subscribed: Promise<() => void> | undefined;
  /** Calls for texts never carry their value. */
  private hasTexts = false;
  private isAway = false;

  constructor(
    private readonly client: EngineClient,
    name: string,
    private readonly logger: Logger,
  ) {
    this.performer = new ClientPerformer(client);
    this.attribute = callbackAttribute(name);
    client.link.states.add((state) => {
      if (!state.isConnected) this.reportAway(`Lost the engine at ${client.name}: ${state.reason}. Waiting for it`);
      else if (this.isAway) logger.notice(`Connected to the engine at ${client.name}`);
      if (state.isConnected) this.isAway = false;
    });
    client.link.hold();
  }

  async isReady(): Promise<boolean> {
    try {
      await this.followChanges(await this.client.objects());
      return true;
    } catch (error) {
      if (!(error instanceof KnxError && error.code === 'connection')) throw error;
      this.reportAway(`${error.problem}. Waiting for it`);
      return false;
    }
  }

  async whenReady(): Promise<void> {
    while (!(await this.isReady())) {
      await new Promise<void>((resolve) => {
        const stop = this.client.link.states.add(({ isConnected }) => {
          if (!isConnected) return;
          stop();
          resolve();
        });
      });
    }
  }

  async eventOf({ name, args: { objectId: id, value } }: Call): Promise<ObjectValue | undefined> {
    if (id === undefined) return undefined;
    try {
      const info = await this.performer.info(id);
      const isItsCallback = info.attributes[this.attribute]?.trim() === name;
      // The file was patched by us, so there is no need to wake up for every change in the house.
      if (value !== undefined && isItsCallback && !this.hasTexts) this.stopFollowing();
      if (value !== undefined) return { id, value: valueOf(info.type, value) };
      if (!isItsCallback) return undefined;
      await this.followChanges([info]);
      const oldest = performance.now() - CHANGE_LIFETIME;
      // The change came before the call, so its notification comes before this reply.
      const [current] = await this.client.readTexts([id], { ask: false });
      const changes = this.changes.get(id) ?? [];
      let change = changes.shift();
      while (change && change.time < oldest) change = changes.shift();
      const text = change?.text ?? (current?.isAssumed ? undefined : current?.text);
      return text === undefined ? undefined : { id, value: valueOf(info.type, text) };
    } catch (error) {
      // The callback meets the same fault if it reads the object, and in its own line.
      this.logger.debug(`No value for the call of ${name}: ${reasonOf(error)}`);
      return undefined;
    }
  }

  async wantedCallbacks(): Promise<Map<string, string>> {
    const named = (await this.client.objects()).map(({ id, attributes }) => [attributes[this.attribute]?.trim(), id]);
    return new Map(named.filter((pair): pair is [string, string] => Boolean(pair[0])));
  }

  reload(): Promise<void> {
    return Promise.resolve();
  }

  stopEvents(): void {
    this.changes.clear();
  }

  close(): Promise<void> {
    this.client.close();
    return Promise.resolve();
  }

  /** Only our engine shows callback attributes. That is as well: linknx may make one call for several changes. */
  private async followChanges(objects: readonly ObjectInfo[]): Promise<void> {
    const called = objects.filter(({ attributes }) => attributes[this.attribute]);
    for (const { id } of called) if (!this.changes.has(id)) this.changes.set(id, []);
    this.hasTexts ||= called.some(({ type }) => type.kind === 'text');
    if (called.length === 0) return;
    await (this.subscribed ??= this.client
      .onChange((change) => this.remember(change))
      .catch((error: unknown) => {
        this.subscribed = undefined;
        throw error;
      }));
  }

  private stopFollowing(): void {
    if (!this.subscribed) return;
    this.subscribed.then((stop) => stop()).catch(() => undefined);
    this.subscribed = undefined;
    for (const changes of this.changes.values()) changes.length = 0;
  }

  private remember({ id, text }: ObjectChange): void {
    const changes = this.changes.get(id);
    if (!changes) return;
    const time = performance.now();
    changes.push({ text, time });
    while (changes.length > MOST_CHANGES || (changes[0]?.time ?? time) < time - 2 * CHANGE_LIFETIME) changes.shift();
  }

  private reportAway(message: string): void {
    if (!this.isAway) this.logger.warn(message);
    this.isAway = true;
  }
}
