import { inspect } from 'node:util';
import { quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import { formatUserError, placeOfUserError } from './loading/user-module';
import { type Backend, type CallScope, callScopes } from '../client/backend';
import { Linknx } from '../client/linknx';
import type { Call, Origin } from '../engine/callbacks/call';
import type { FileContents, Outcome } from './call';
import { type Callback, type CommunicatorInfo, createContext } from './context';
import type { Runtime } from './runtime';

export interface FileTime {
  steady(): number;
  /** A call that has taken this many milliseconds has paused, with or without a timer. */
  readonly shortestPause: number;
}

/** The functions of one file, in the thread where they run. */
export class CallbackFile {
  private callbacks = new Map<string, Callback>();
  private readonly communicator: CommunicatorInfo;
  private running: CallScope | undefined;

  constructor(
    private readonly backend: Backend,
    identity: Omit<CommunicatorInfo, 'linknx'>,
    private readonly time: FileTime,
    private readonly runtime?: Runtime,
  ) {
    this.communicator = { ...identity, linknx: callScopes.run({ backend, origin: {} }, () => new Linknx()) };
  }

  /** `runFile` gives the exports. */
  async load(runFile: () => Promise<Record<string, unknown>>): Promise<FileContents> {
    const exports = await callScopes.run({ backend: this.backend, origin: {} }, runFile);
    this.callbacks = new Map([...functionsOf(exports.default), ...functionsOf(exports)]);
    return { names: [...this.callbacks.keys()] };
  }

  run(call: Call): Promise<Outcome> {
    const callback = this.callbacks.get(call.name);
    if (!callback) {
      const hint = didYouMean(call.name, this.callbacks.keys()) ?? 'A callback must be exported.';
      const problem = `There is no callback ${quote(call.name)}`;
      return Promise.resolve(call.isOptional ? {} : { failure: { code: 'script', problem, hint } });
    }
    const scope = (this.running = new RunningCall(this.backend, call, this.time));
    this.runtime?.expect(scope);
    const outcome = this.invoke(callback, scope, call);
    this.runtime?.track(outcome, scope);
    return outcome;
  }

  /** Once later calls run beside the last one, its event is old news. */
  outdate(): void {
    if (this.running) this.running.event = undefined;
  }

  private async invoke(callback: Callback, scope: CallScope, { args }: Call): Promise<Outcome> {
    try {
      return { result: textOf(await callScopes.run(scope, callback, createContext(this.communicator, args))) };
    } catch (error) {
      const [problem = '', ...frames] = formatUserError(error).split(/\n(?= {4}at )/);
      return { failure: { code: 'script', problem, place: placeOfUserError(error) }, frames: frames.join('\n') };
    } finally {
      scope.event = undefined;
    }
  }
}

class RunningCall implements CallScope {
  event: CallScope['event'];
  hasSlept = false;
  private readonly startedAt: number;

  constructor(
    readonly backend: Backend,
    private readonly call: Call,
    private readonly time: FileTime,
  ) {
    this.event = call.event;
    this.startedAt = time.steady();
  }

  get origin(): Origin {
    const { name, id, args } = this.call;
    const elapsed = this.time.steady() - this.startedAt;
    const waited = this.hasSlept || elapsed >= this.time.shortestPause ? Math.max(1, Math.round(elapsed)) : undefined;
    return { callback: name, call: id, trigger: args.objectId, waited };
  }
}

function functionsOf(holder: unknown): [string, Callback][] {
  if (typeof holder !== 'object' || holder === null) return [];
  return Object.entries(holder).flatMap<[string, Callback]>(([name, value]) =>
    typeof value === 'function' ? [[name, (value as Callback).bind(holder)]] : [],
  );
}

function textOf(result: unknown): string | undefined {
  if (result === undefined || result === null) return undefined;
  if (typeof result === 'string') return result;
  try {
    return typeof result === 'object' ? JSON.stringify(result) : (result as number).toString();
  } catch {
    // Such as the timer that `() => setTimeout(…)` returns without meaning to.
    return inspect(result, { depth: 0, breakLength: Infinity });
  }
}
