import { Worker } from 'node:worker_threads';
import { parseHostAndPort } from '../base/endpoint';
import { KnxError, quote } from '../base/errors';
import { workerFile } from '../base/installation';
import { escapeAttribute } from '../xml/escape';
import { type Backend, callScopes } from './backend';
import { type EngineLocation, transportTo } from './find-engine';
import { KnxObject, ObjectCollection, scopeOn } from './knx-object';
import type { CheckedId, ObjectId, ValueOfObject } from './object-types';
import { compilePattern } from '../base/id-patterns';
import { meansOwnEngine, outOfReach, simulationScopes } from './simulation-scope';
import { BridgeBackend, createBridge } from './thread-bridge';

type Pattern = string | RegExp;

/** A script that makes a `Linknx` for every request must not collect threads. */
const abandoned = new FinalizationRegistry<Worker>((worker) => void worker.terminate());

/** An engine, ours or linknx, with the API of pyknx. It connects on first use, and never keeps a script alive. */
export class Linknx {
  readonly #location: EngineLocation;
  readonly #objects = new Map<string, KnxObject>();
  /** That of the callback file in which it was made, if that is the engine that it means. */
  readonly #inherited: Backend | undefined;
  readonly #wasMadeInSimulation = simulationScopes.getStore() !== undefined;
  #own: { readonly backend: BridgeBackend; readonly worker: Worker } | undefined;

  /**
   * `host` may also be `host:port`, `unix:PATH` or `ws://…`. Without arguments it is the engine that runs the
   * callbacks, and in any other script `KNX_SERVER`, or else `localhost:1028`.
   */
  constructor(host?: string, port?: number, { token }: { readonly token?: string } = {}) {
    this.#location = { server: host, port, token };
    this.#inherited = this.#meansCallbackEngine ? callScopes.getStore()?.backend : undefined;
    // A bad address should fail in the line that has it.
    if (!this.#inherited) transportTo(this.#location);
  }

  get host(): string {
    return this.#address.host;
  }

  get port(): number {
    return this.#address.port;
  }

  /** The running configuration, as XML. */
  get config(): string {
    return this.#backend().now('config');
  }

  /** Throws an `unknown-object` error. */
  getObject<Id extends ObjectId | (string & NonNullable<unknown>)>(id: CheckedId<Id>): KnxObject<ValueOfObject<Id>> {
    const text: unknown = id;
    if (typeof text !== 'string') throw new KnxError('usage', `An object's id is a text, not ${String(text)}`);
    if (!this.#objects.has(text)) this.#backend().now('describe', text);
    return this.#wrap(text) as KnxObject<ValueOfObject<Id>>;
  }

  tryGetObject<Id extends ObjectId | (string & NonNullable<unknown>)>(
    id: Id,
  ): KnxObject<ValueOfObject<Id>> | undefined {
    try {
      this.#backend().now('describe', id);
      return this.#wrap(id) as KnxObject<ValueOfObject<Id>>;
    } catch (error) {
      if (error instanceof KnxError && error.code === 'unknown-object') return undefined;
      throw error;
    }
  }

  /** The objects with these `ids`, then those with one of the `patterns` anywhere in their id. With neither, all. */
  getObjects(patterns?: Pattern | readonly Pattern[] | null, ids?: readonly string[] | null): ObjectCollection {
    const found = new Set<KnxObject>(ids?.map((id) => this.getObject(id)));
    const expressions = [patterns ?? (ids ? [] : '')]
      .flat()
      .map((pattern) => (typeof pattern === 'string' ? compilePattern(pattern, { anywhere: true }) : pattern));
    const all = expressions.length > 0 ? this.#backend().now('ids') : [];
    for (const expression of expressions) {
      for (const id of all) if (id.search(expression) >= 0) found.add(this.#wrap(id));
    }
    return new ObjectCollection(found, this.#backend);
  }

  /** Starts `<action>` elements. Await it to wait until they are done. */
  async executeAction(xml: string): Promise<void> {
    const text: unknown = xml;
    if (typeof text !== 'string') throw new KnxError('usage', `An action is XML text, not ${quote(String(text))}`);
    const backend = this.#backend();
    const scope = scopeOn(backend);
    if (scope?.event && [scope.event.id, escapeAttribute(scope.event.id)].some((id) => xml.includes(id)))
      scope.event = undefined;
    await backend.later('execute', xml, scope?.origin ?? {});
  }

  /** Returns once the engine answers. Throws a `connection` error if it does not in time. */
  waitForRemoteConnectionReady(seconds = 10): void {
    this.#backend().now('waitUntilReady', seconds);
  }

  /** Hangs up. The next use connects again. */
  close(): void {
    this.#own?.backend.close();
    void this.#own?.worker.terminate();
    this.#own = undefined;
  }

  get #isSimulated(): boolean {
    return this.#wasMadeInSimulation || simulationScopes.getStore() !== undefined;
  }

  get #meansCallbackEngine(): boolean {
    if (this.#location.server === undefined && this.#location.port === undefined) return true;
    if (!this.#isSimulated) return false;
    const { name } = transportTo(this.#location);
    return meansOwnEngine(name) || name === transportTo({}).name;
  }

  get #address(): { host: string; port: number } {
    const { name } = transportTo(this.#location);
    return /^(unix|wss?):/.test(name) ? { host: name, port: 0 } : parseHostAndPort(name, { host: name, port: 0 });
  }

  readonly #backend = (): Backend => {
    const running = this.#inherited ?? (this.#meansCallbackEngine ? callScopes.getStore()?.backend : undefined);
    if (running) return running;
    if (this.#isSimulated) throw outOfReach(transportTo(this.#location).name);
    return (this.#own ??= connect(this.#location)).backend;
  };

  #wrap(id: string): KnxObject {
    const object = this.#objects.get(id) ?? new KnxObject(id, this, this.#backend);
    this.#objects.set(id, object);
    return object;
  }
}

function connect(location: EngineLocation): { backend: BridgeBackend; worker: Worker } {
  const [near, bridge] = createBridge();
  const worker = new Worker(workerFile('linknx'), {
    workerData: { location, bridge },
    transferList: [bridge.port, bridge.blockingPort],
    // The script's own options, such as a loader or --input-type, do not fit this thread.
    execArgv: [],
  });
  worker.unref();
  const backend = new BridgeBackend(near);
  abandoned.register(backend, worker);
  return { backend, worker };
}
