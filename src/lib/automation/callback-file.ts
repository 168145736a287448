import { inspect } from 'node:util';
import { quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import { formatUserError, placeOfUserError } from './loading/user-module';
import { type Backend, type CallScope, callScopes } from '../client/backend';
import { Linknx } from '../client/linknx';
import type { Call, Outcome } from './call';
import { type Callback, type CommunicatorInfo, createContext } from './context';

/** The functions of a loaded file, in the thread where they run. */
export class CallbackFile {
  private readonly callbacks: Map<string, Callback>;
  private readonly communicator: CommunicatorInfo;
  private running: CallScope | undefined;

  constructor(
    exports: Record<string, unknown>,
    private readonly backend: Backend,
    identity: Omit<CommunicatorInfo, 'linknx'>,
  ) {
    this.callbacks = new Map([...functionsOf(exports.default), ...functionsOf(exports)]);
    this.communicator = { ...identity, linknx: callScopes.run({ backend, origin: {} }, () => new Linknx()) };
  }

  get names(): string[] {
    return [...this.callbacks.keys()];
  }

  async run({ name, args, event, isOptional }: Call): Promise<Outcome> {
    const callback = this.callbacks.get(name);
    if (!callback) {
      const hint = didYouMean(name, this.names) ?? 'A callback must be exported.';
      return isOptional ? {} : { failure: { code: 'script', problem: `There is no callback ${quote(name)}`, hint } };
    }
    const scope: CallScope = { backend: this.backend, origin: { callback: name, trigger: args.objectId }, event };
    this.running = scope;
    try {
      return { result: textOf(await callScopes.run(scope, callback, createContext(this.communicator, args))) };
    } catch (error) {
      const [problem = '', ...frames] = formatUserError(error).split(/\n(?= {4}at )/);
      return { failure: { code: 'script', problem, place: placeOfUserError(error) }, frames: frames.join('\n') };
    } finally {
      scope.event = undefined;
    }
  }

  /** Once later calls run beside the last one, its event is old news. */
  outdate(): void {
    if (this.running) this.running.event = undefined;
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
