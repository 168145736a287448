import { Api, settle } from '../api/api';
import type { ApiHost } from '../api/host';
import type { Reading } from '../api/objects';
import type { Caller } from '../api/operation';
import type { OperationName } from '../api/operations';
import type { ObjectDescription, Performer } from '../client/backend';
import type { WriteOptions } from '../client/engine-client';
import type { Value } from '../datapoints/datapoint-type';
import type { Origin } from '../engine/callbacks/call';
import type { Engine } from '../engine/engine';
import { andThen } from '../engine/eventually';
import type { Quality } from '../engine/objects/house-object';

/** The operations, on an engine in this process. They give a promise only where the engine has to wait. */
export class EnginePerformer implements Performer {
  private readonly api: Api;
  private heldReads: { readonly onFirst: () => void; readonly waiting: (() => void)[] } | undefined;

  /** `host` loads Lua for an action that needs it. */
  constructor(engine: Engine, host?: Pick<ApiHost, 'prepare'>) {
    this.api = new Api(engine, host);
  }

  /** Until `releaseReads`, a read that needs the bus waits. Resolves at the first such read. */
  holdReads(): Promise<void> {
    return new Promise((onFirst) => (this.heldReads = { onFirst, waiting: [] }));
  }

  releaseReads(): void {
    for (const release of this.heldReads?.waiting ?? []) release();
    this.heldReads = undefined;
  }

  describe(id: string): ObjectDescription {
    return this.api.call('list', { ids: [id] }, this.caller())[0] as ObjectDescription;
  }

  ids(): string[] {
    return this.api.engine.objects.all.map(({ id }) => id);
  }

  read(ids: readonly string[], fresh: boolean): Value[] | Promise<Value[]> {
    const { heldReads } = this;
    if (heldReads && (fresh || ids.some((id) => !this.api.engine.objects.get(id).isKnown))) {
      heldReads.onFirst();
      return new Promise<void>((release) => heldReads.waiting.push(release)).then(() => this.read(ids, fresh));
    }
    const readings = this.api.call('read', { ids, fresh }, this.caller());
    return settle(andThen(readings, (all) => all.map(({ value }) => value)));
  }

  quality(id: string): Quality | undefined {
    return (this.api.call('read', { ids: [id], ask: false }, this.caller()) as Reading[])[0]?.quality;
  }

  write(id: string, value: Value | Date, origin: Origin, { force, wait }: WriteOptions = {}): Value | Promise<Value> {
    const written = this.api.call(wait ? 'deliver' : 'write', { values: [{ id, value }], force }, this.caller(origin));
    return written instanceof Promise ? written.then(([first]) => first as Value) : (written[0] as Value);
  }

  execute(actions: string, origin: Origin): undefined | Promise<undefined> {
    const outcome = settle(this.api.call('execute', { actions }, this.caller(origin)));
    return outcome instanceof Promise ? outcome.then(() => undefined) : undefined;
  }

  call(name: OperationName, input: object, origin: Origin): unknown {
    return settle(this.api.call(name, input as never, this.caller(origin)));
  }

  config(): string {
    return `<config>${this.api.call('config', {}, this.caller())}</config>`;
  }

  waitUntilReady(): undefined {
    return undefined;
  }

  private caller(origin: Origin = {}): Caller {
    const name = 'the callback file';
    if (origin.callback === undefined) return { name, isTrusted: true, cause: { kind: 'client', client: name } };
    return { name, isTrusted: true, cause: this.api.engine.communicators.causeOf(origin) };
  }
}
