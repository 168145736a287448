import type { Clock } from '../time/clock';
import { reasonOf } from '../base/errors';
import { MEGABYTE } from '../base/limits';
import type { Logger } from '../log/logger';
import { COUNT_HOOK, FULL_COLLECTION, GLOBALS, STATUS, type Thread } from './c-api';
import { type Files, RealFiles } from './files';
import type { LuaLimits } from './limits';
import { PretendFiles } from './pretend-files';
import type { Run } from './run';
import { type LuaValue, PRELUDE_NAME, Stack } from './stack';
import { SystemCalls } from './system-calls';
import { Turns } from './turns';
import { LONG_JUMP, Wasm } from './wasm';

export interface PretendedEffect {
  readonly kind: 'command' | 'file';
  readonly text: string;
  /** The name that the script was created with. */
  readonly script: string;
}

export interface MachineOptions {
  readonly clock: Clock;
  readonly logger: Logger;
  readonly limits: LuaLimits;
  readonly dryRun?: (effect: PretendedEffect) => void;
}

/** Its results, or how many it has left on the stack. */
export type Results = readonly LuaValue[] | number;

/** A function for scripts. What it throws becomes a Lua error. `original` calls the standard one that it replaces. */
export type HostFunction = (call: Stack, run: Run, original: () => number) => Results;

/** A function that also works while no run does: in the prelude itself, and in finalizers. */
interface RunlessFunction {
  always(call: Stack): Results;
}

/** By the name that scripts use, such as `os.date`. Names in `host.` are for the prelude alone. */
export type Library = Readonly<Record<string, HostFunction | RunlessFunction>>;

const INSTRUCTIONS_PER_CHECK = 200;

/** What all scripts of a house share: the interpreter, its memory, and our functions in it. */
export class Machine {
  readonly wasm: Wasm;
  readonly files: Files;
  readonly systemCalls: SystemCalls;
  readonly turns: Turns;
  /** The runs that are executing. A script that sets a value can start another one. */
  readonly executing: Run[] = [];
  private readonly allocator: number;
  private readonly hook: number;
  private readonly collector: number;
  private readonly functions: { table: string | undefined; name: string; pointer: number; original: number }[] = [];
  /** Bytes in use, by the number of a state. */
  private readonly usage = new Map<number, { bytes: number }>();
  private bytesInAll = 0;
  private states = 0;

  constructor(
    module: object,
    readonly options: MachineOptions,
    private readonly prelude: string,
  ) {
    this.files = options.dryRun ? new PretendFiles((text) => this.pretend('file', text)) : new RealFiles();
    this.systemCalls = new SystemCalls(this.files, (bytes, isError) => this.current?.print(bytes, isError));
    this.wasm = new Wasm(module, (wasm) => this.systemCalls.imports(wasm));
    this.turns = new Turns(options.clock);
    this.allocator = this.wasm.pointerTo(
      (state, pointer, old, size) => this.allocate(state, pointer, old, size >>> 0),
      4,
      1,
    );
    this.hook = this.wasm.pointerTo((thread) => this.current?.check(thread), 2, 0);
    this.collector = this.wasm.pointerTo((thread) => this.wasm.c.lua_gc(thread, FULL_COLLECTION, 0), 1, 1);
  }

  get current(): Run | undefined {
    return this.executing.at(-1);
  }

  get bytesInUse(): number {
    return this.bytesInAll;
  }

  /** Adds functions to the states that are opened from here on. */
  define(library: Library): void {
    for (const [path, body] of Object.entries(library)) {
      const [name = '', table] = path.split('.').reverse();
      const entry = { table, name, pointer: 0, original: 0 };
      entry.pointer = this.wasm.pointerTo(
        (thread) => this.call(new Stack(this.wasm, thread, name), body, entry.original),
        1,
        1,
      );
      this.functions.push(entry);
    }
  }

  /** A state with nothing in it. `id` is what its memory is counted under. */
  openBareState(): { id: number; main: Stack } {
    const id = (this.states = (this.states % 2 ** 30) + 1);
    this.usage.set(id, { bytes: 0 });
    return { id, main: new Stack(this.wasm, this.wasm.c.lua_newstate(this.allocator, id)) };
  }

  /** A state with globals of its own, and all libraries. */
  openState(): { id: number; main: Stack } {
    const { c } = this.wasm;
    const { id, main } = this.openBareState();
    c.luaL_openlibs(main.thread);
    const problem = main.load(this.prelude, PRELUDE_NAME);
    main.push({});
    this.install(main, main.size);
    const status = problem ?? this.outsideRuns(() => c.lua_pcall(main.thread, 1, 0, 0));
    if (status !== STATUS.ok) throw new Error(problem ?? main.takeText());
    // Every coroutine inherits the hook.
    this.watch(main.thread, INSTRUCTIONS_PER_CHECK);
    return { id, main };
  }

  closeState({ id, main }: { id: number; main: Stack }): void {
    this.outsideRuns(() => this.wasm.c.lua_close(main.thread));
    this.usage.delete(id);
  }

  /** Closes the files and pipes that a state can reach no more. */
  collect(main: Stack): void {
    this.outsideRuns(() => {
      // Protected, because a finalizer may fail.
      this.wasm.c.lua_pushcclosure(main.thread, this.collector, 0);
      if (this.wasm.c.lua_pcall(main.thread, 0, 0, 0) !== STATUS.ok) main.pop();
    });
  }

  /** Has the current run checked every so many instructions of `thread`. */
  watch(thread: Thread, instructions: number): void {
    this.wasm.c.lua_sethook(thread, this.hook, COUNT_HOOK, instructions);
  }

  /** Shows an effect of the current run in place of having it. */
  pretend(kind: PretendedEffect['kind'], text: string): void {
    const run = this.current;
    if (run?.countEffect()) this.options.dryRun?.({ kind, text, script: run.script.name });
  }

  /** Work on one state must not be checked against, or interrupted for, the run of another that led to it. */
  private outsideRuns<Result>(work: () => Result): Result {
    const interrupted = this.executing.splice(0);
    try {
      return work();
    } finally {
      this.executing.push(...interrupted);
    }
  }

  private install(main: Stack, hostTable: number): void {
    const { c } = this.wasm;
    const { thread } = main;
    for (const entry of this.functions) {
      if (entry.table === undefined || entry.table === 'host')
        c.lua_pushvalue(thread, entry.table ? hostTable : GLOBALS);
      else main.pushField(GLOBALS, entry.table);
      const table = main.size;
      main.pushField(table, entry.name);
      entry.original = c.lua_tocfunction(thread, -1);
      main.push(entry.name);
      c.lua_pushcclosure(thread, entry.pointer, 0);
      if (entry.original !== 0) {
        // The functions of `io` find the way to close a file in their environment.
        c.lua_getfenv(thread, table + 1);
        c.lua_setfenv(thread, -2);
      }
      c.lua_rawset(thread, table);
      main.pop(2);
    }
  }

  private call(stack: Stack, body: Library[string], original: number): number {
    const { c } = this.wasm;
    const run = this.current;
    try {
      let results: Results;
      if (typeof body !== 'function') results = body.always(stack);
      else if (!run || run.isStopped) throw new Error('the run has ended');
      else results = body(stack, run, () => c.__indirect_function_table.get(original)(stack.thread));
      if (typeof results === 'number') return results;
      for (const result of results) stack.push(result);
      return results.length;
    } catch (error) {
      if (error === LONG_JUMP) throw error;
      stack.push(stack.where() + reasonOf(error));
      return c.lua_error(stack.thread);
    }
  }

  private allocate(state: number, pointer: number, oldSize: number, size: number): number {
    const { bytesPerScript, bytesInAll } = this.options.limits;
    const usage = this.usage.get(state) ?? { bytes: 0 };
    const growth = size - oldSize;
    // A full house stops the scripts that are large, and not a small one that happens to come next.
    const limit = this.bytesInAll + growth > bytesInAll ? MEGABYTE : bytesPerScript;
    if (growth > 0 && usage.bytes + growth > limit && this.current?.refuseMemory(state)) return 0;
    if (size === 0) this.wasm.c.free(pointer);
    const moved = size === 0 ? 0 : this.wasm.c.realloc(pointer, size);
    if (moved === 0 && size > 0) return 0;
    usage.bytes += growth;
    this.bytesInAll += growth;
    return moved;
  }
}
