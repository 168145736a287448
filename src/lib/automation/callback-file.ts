import { inspect } from 'node:util';
import { quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import { formatUserError, placeOfUserError } from './loading/user-module';
import { type Backend, type CallScope, callScopes } from '../client/backend';
import { Linknx } from '../client/linknx';
import type { Call, Origin } from '../engine/callbacks/call';
import type { FileContents, Outcome, RunnerOptions } from './call';
import { type Callback, type CommunicatorInfo, createContext } from './context';
import { DeclarationList } from './declaring/declaration-list';
import type { FileScope } from './declaring/running-file';
import type { Runtime } from './runtime';

export interface FileTime {
  steady(): number;
  /** A call that has taken this many milliseconds has paused, with or without a timer. */
  readonly shortestPause: number;
  /** Whether a call learns that it `hasSlept`. Where time passes only in timers, it need not. */
  readonly noticesTimers?: boolean;
  readonly dateAt: FileScope['dateAt'];
}

/** The functions of one file, in the thread where they run. */
export class CallbackFile {
  private callbacks = new Map<string, Callback>();
  private readonly communicator: CommunicatorInfo;
  /** What holds for the file's own lines. */
  private readonly scope: FileScope;
  private running: CallScope | undefined;

  constructor(
    backend: Backend,
    { identity, compiled }: Pick<RunnerOptions, 'identity' | 'compiled'>,
    private readonly time: FileTime,
    private readonly runtime?: Runtime,
  ) {
    const linknx = callScopes.run({ backend, origin: {} }, () => new Linknx());
    const declarations = new DeclarationList(identity.name, compiled.file);
    this.communicator = { ...identity, linknx };
    this.scope = { backend, origin: {}, linknx, declarations, dateAt: time.dateAt };
  }

  /** `runFile` gives the exports. */
  async load(runFile: () => Promise<Record<string, unknown>>): Promise<FileContents> {
    const exports = await callScopes.run(this.scope, runFile);
    this.callbacks = new Map([...functionsOf(exports.default), ...functionsOf(exports)]);
    return { names: [...this.callbacks.keys()], declarations: this.scope.declarations.close() };
  }

  run(call: Call): Promise<Outcome> {
    const { name, handler, isOptional } = call;
    const callback = handler === undefined ? this.callbacks.get(name) : this.scope.declarations.handlerOf(handler);
    if (!callback) return Promise.resolve(isOptional ? {} : { failure: this.missing(call) });
    const scope = (this.running = new RunningCall(this.scope, call, this.time));
    this.runtime?.expect(scope);
    const outcome = this.invoke(callback, scope, call);
    this.runtime?.track(outcome, scope);
    return outcome;
  }

  /** Once later calls run beside the last one, its event is old news. */
  outdate(): void {
    if (this.running) this.running.event = undefined;
  }

  private missing({ name, handler }: Call): Outcome['failure'] {
    if (handler !== undefined) return { code: 'script', problem: 'Its declaration has been changed or removed since' };
    const hint = didYouMean(name, this.callbacks.keys()) ?? 'A callback must be exported.';
    return { code: 'script', problem: `There is no callback ${quote(name)}`, hint };
  }

  private async invoke(callback: Callback, scope: CallScope, { args, event, handler }: Call): Promise<Outcome> {
    const context = createContext(this.communicator, args);
    if (event && handler !== undefined) {
      const { value, previous, source, time = 0 } = event;
      Object.assign(context, { value, previous, source, time: this.time.dateAt(time) });
    }
    try {
      return { result: textOf(await callScopes.run(scope, callback, context)) };
    } catch (error) {
      const [problem = '', ...frames] = formatUserError(error).split(/\n(?= {4}at )/);
      return { failure: { code: 'script', problem, place: placeOfUserError(error) }, frames: frames.join('\n') };
    } finally {
      scope.event = undefined;
    }
  }
}

class RunningCall implements FileScope {
  readonly backend: Backend;
  readonly declarations: DeclarationList;
  readonly linknx: Linknx;
  readonly dateAt: FileScope['dateAt'];
  event: CallScope['event'];
  hasSlept = false;
  private readonly startedAt: number;

  constructor(
    file: FileScope,
    private readonly call: Call,
    private readonly time: FileTime,
  ) {
    ({ backend: this.backend, declarations: this.declarations, linknx: this.linknx, dateAt: this.dateAt } = file);
    this.event = call.event;
    this.startedAt = time.steady();
  }

  get origin(): Origin {
    const { name, id, args } = this.call;
    const elapsed = this.time.steady() - this.startedAt;
    const waited = this.hasSlept || elapsed >= this.time.shortestPause ? Math.max(1, Math.round(elapsed)) : undefined;
    const wasSlow = waited !== undefined && !this.hasSlept ? this.time.noticesTimers : undefined;
    return { callback: name, call: id, trigger: args.objectId, waited, wasSlow };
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
