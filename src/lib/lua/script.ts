import type { Script, ScriptHost, ScriptOutcome } from '../engine/effects';
import { GLOBALS, REGISTRY } from './c-api';
import type { Machine } from './machine';
import { Run, type Stop } from './run';
import { CHUNK_NAME, scriptError } from './script-error';
import type { Stack } from './stack';

interface State {
  readonly id: number;
  readonly main: Stack;
  /** The compiled script in the registry, or why there is none. */
  readonly chunk: number | string;
}

const DEEPEST_NESTING = 32;
// A simulation does not wait the whole limit again and again for a script that is known to be endless.
const SIMULATED_SECOND_CHANCE = 50;

/** A script with a Lua state of its own, which is opened when it first runs. */
export class LuaScript implements Script {
  /** The bookkeeping for runs must not fail for lack of memory, even if a run of this script has caused it. */
  isBusyWithRuns = false;
  /** It has opened a file or started a command since the last collection. */
  holdsHandles = false;
  computingTime: number;
  private state: State | undefined;
  private readonly runs = new Set<Run>();
  private isSpoilt = false;
  private isDisposed = false;

  constructor(
    private readonly machine: Machine,
    private readonly source: string,
    readonly name: string,
    private readonly onDispose: () => void,
  ) {
    this.computingTime = machine.options.limits.computingTime;
  }

  get stateId(): number | undefined {
    return this.state?.id;
  }

  run(host: ScriptHost, done: (outcome: ScriptOutcome) => void): { cancel(): void } {
    const refusal = this.refusal();
    const { main, chunk } = refusal === undefined ? (this.state ??= this.open()) : { main: undefined, chunk: refusal };
    if (!main || typeof chunk === 'string') {
      done({ error: scriptError(String(chunk)) });
      return { cancel: () => undefined };
    }
    const { c } = this.machine.wasm;
    this.isBusyWithRuns = true;
    const root = main.on(c.lua_newthread(main.thread));
    const reference = c.luaL_ref(main.thread, REGISTRY);
    this.isBusyWithRuns = false;
    c.lua_rawgeti(root.thread, REGISTRY, chunk);
    // The run before may have called setfenv(1, ...).
    c.lua_pushvalue(root.thread, GLOBALS);
    c.lua_setfenv(root.thread, -2);
    const run = new Run(this.machine, this, root, host, (stop) => {
      this.isBusyWithRuns = true;
      c.luaL_unref(main.thread, REGISTRY, reference);
      this.isBusyWithRuns = false;
      this.ended(run, stop);
      if (stop.outcome) done(stop.outcome);
    });
    // An endless script that is set off again and again must not get a long first slice each time.
    const isSuspect = this.machine.turns.isBusy && [...this.runs].some((other) => other.isComputing);
    this.runs.add(run);
    run.start(isSuspect);
    return { cancel: () => run.stop({}) };
  }

  dispose(): void {
    this.isDisposed = this.isSpoilt = true;
    for (const run of [...this.runs]) run.stop({});
    this.tidy();
    this.onDispose();
  }

  private refusal(): string | undefined {
    const { runsPerScript } = this.machine.options.limits;
    if (this.isDisposed) return 'the script has been removed';
    if (this.isSpoilt) return 'the script is being stopped';
    if (this.runs.size >= runsPerScript) return `${runsPerScript} runs of the script have not ended yet`;
    if (this.machine.executing.length >= DEEPEST_NESTING) return 'scripts keep setting each other off';
    return undefined;
  }

  private open(): State {
    const { id, main } = this.machine.openState();
    return {
      id,
      main,
      chunk: main.load(this.source, CHUNK_NAME) ?? this.machine.wasm.c.luaL_ref(main.thread, REGISTRY),
    };
  }

  private ended(run: Run, { excess, outcome }: Stop): void {
    this.runs.delete(run);
    if (excess === 'memory') this.isSpoilt = true;
    if (excess === 'time' && this.machine.options.dryRun) this.computingTime = SIMULATED_SECOND_CHANCE;
    if (excess) {
      for (const other of [...this.runs]) if (excess === 'memory' || other.isComputing) other.stop({ outcome });
    }
    this.tidy();
  }

  private tidy(): void {
    const { state, machine } = this;
    if (!state || machine.executing.some((run) => run.script === this)) return;
    if (this.isSpoilt && this.runs.size === 0) {
      [this.state, this.isSpoilt] = [undefined, false];
      machine.closeState(state);
    } else if (this.holdsHandles) {
      // Scripts seldom close what they open, and a small one would take hours to be collected.
      this.holdsHandles = false;
      machine.collect(state.main);
    }
  }
}
