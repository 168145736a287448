import { Api, settle } from '../api/api';
import type { ApiHost } from '../api/host';
import type { Caller } from '../api/operation';
import type { ObjectDescription, Performer } from '../client/backend';
import type { Origin } from '../client/engine-client';
import type { Value } from '../datapoints/datapoint-type';
import { callbackCause, type Cause } from '../engine/cause';
import type { Engine } from '../engine/engine';
import { andThen } from '../engine/eventually';

/** The operations, on an engine in this process. They give a promise only where the engine has to wait. */
export class EnginePerformer implements Performer {
  private readonly api: Api;

  /** `host` loads Lua for an action that needs it. */
  constructor(engine: Engine, host?: Pick<ApiHost, 'prepare'>) {
    this.api = new Api(engine, host);
  }

  describe(id: string): ObjectDescription {
    return this.api.call('list', { ids: [id] }, this.caller())[0] as ObjectDescription;
  }

  ids(): string[] {
    return this.api.engine.objects.all.map(({ id }) => id);
  }

  read(ids: readonly string[], fresh: boolean): Value[] | Promise<Value[]> {
    const readings = this.api.call('read', { ids, fresh }, this.caller());
    return settle(andThen(readings, (all) => all.map(({ value }) => value)));
  }

  write(id: string, value: Value | Date, origin: Origin): Value {
    return this.api.call('write', { values: [{ id, value }] }, this.caller(origin))[0] as Value;
  }

  execute(actions: string, origin: Origin): undefined | Promise<undefined> {
    const outcome = settle(this.api.call('execute', { actions }, this.caller(origin)));
    return outcome instanceof Promise ? outcome.then(() => undefined) : undefined;
  }

  config(): string {
    return `<config>${this.api.call('config', {}, this.caller())}</config>`;
  }

  waitUntilReady(): undefined {
    return undefined;
  }

  private caller({ callback, trigger }: Origin = {}): Caller {
    const name = 'the callback file';
    const cause: Cause =
      callback === undefined
        ? { kind: 'client', client: name }
        : callbackCause(callback, trigger === undefined ? undefined : this.api.engine.objects.find(trigger));
    return { name, isTrusted: true, cause };
  }
}
