import { formatDuration } from '../time/duration';
import { reasonOf } from '../base/errors';
import { MEGABYTE } from '../base/limits';
import type { ScriptHost, ScriptOutcome } from '../engine/effects';
import { OutputLog } from '../effects/shell/output-log';
import { FULL_COLLECTION, STATUS, type Thread } from './c-api';
import type { Machine, Results } from './machine';
import type { LuaScript } from './script';
import { scriptError } from './script-error';
import { TimeSlice } from './time-slice';
import { type LuaValue, PRELUDE_NAME, type Stack, textOf } from './stack';

/** Starts something that calls `wake`, at once or later, and returns how to call it off, if it can be. */
export type Wait = (wake: (results: readonly LuaValue[]) => void) => (() => void) | undefined;

/** Why a run ends before its last line. */
export interface Stop {
  /** Absent for a run that was cancelled. */
  readonly outcome?: ScriptOutcome;
  /** `memory`: the script's globals must go. `time`: its other long runs must. */
  readonly excess?: 'memory' | 'time';
}

// The first slice is long, so that every ordinary script ends inside it, even on a small machine.
const FIRST_SLICE = 25;
const LATER_SLICE = 2;
// Instructions that copy megabytes take long, and must be checked more often.
const LONG_GAP = 50;
const FEW_INSTRUCTIONS = 10;
const COLLECT_FROM = 16;
const UNBREAKABLE = 'a metamethod, a sort function or the iterator of a for loop';
const CANNOT_WAIT = `cannot wait inside ${UNBREAKABLE}; call it before, or in the body of the loop`;

/** One run of a script: a coroutine that goes to sleep whenever it has to wait, or has had its slice of time. */
export class Run {
  /** The threads that wait for a coroutine they have resumed, outermost first. */
  readonly resumers: Thread[] = [];
  /** Set from the moment it starts to yield until it goes on. */
  isSuspended = false;
  /** It has had a slice, and waits for the next. */
  isComputing = false;
  private stopped: Stop | undefined;
  private isExecuting = false;
  private callOff: (() => void) | undefined;
  private output: OutputLog | undefined;
  private readonly slice = new TimeSlice();
  /** Since the last wait during which time passed. */
  private computed = 0;
  private effects = 0;

  constructor(
    private readonly machine: Machine,
    readonly script: LuaScript,
    private readonly root: Stack,
    readonly host: ScriptHost,
    private readonly onEnd: (stop: Stop) => void,
  ) {}

  get isStopped(): boolean {
    return this.stopped !== undefined;
  }

  start(isSuspect: boolean): void {
    this.execute([], isSuspect ? LATER_SLICE : FIRST_SLICE);
  }

  /** Ends the run: at once if it waits, and else at its next instruction. `thread` is where it is executing. */
  stop(stop: Stop, thread?: Thread): void {
    if (this.stopped) return;
    this.stopped = stop;
    if (!this.isExecuting) this.end(stop);
    else
      for (const each of [this.root.thread, ...this.resumers, thread ?? this.root.thread]) this.machine.watch(each, 1);
  }

  /** Stops the run for what it has used up. `call` gives the line. */
  stopFor(excess: Stop['excess'], reason: string, call?: Stack): void {
    const error = scriptError(`${call?.where() ?? ''}the script was stopped: ${reason}`);
    this.stop({ outcome: { error }, excess }, call?.thread);
  }

  /** The result for a host function that must wait. `isRest` is false for a pause that is part of computing. */
  wait(call: Stack, what: string, wait: Wait, isRest = true): Results {
    const { clock } = this.machine.options;
    const state: { phase: 'starting' | 'waiting' | 'over'; results?: readonly LuaValue[]; since: number } = {
      phase: 'starting',
      since: 0,
    };
    const callOff = wait((results) => {
      const { phase } = state;
      [state.phase, state.results] = ['over', results];
      if (phase !== 'waiting' || this.stopped) return;
      const waited = clock.steady() - state.since;
      if (!isRest) this.computed += waited;
      else if (waited > 0) this.rest();
      this.execute(results, FIRST_SLICE);
    });
    if (state.results) return state.results;
    if (!this.canYield(call.thread)) {
      callOff?.();
      throw new Error(`${what} ${CANNOT_WAIT}`);
    }
    [state.phase, state.since] = ['waiting', clock.steady()];
    return this.suspend(call.thread, callOff);
  }

  /** Throws if `wait` would, for what must not be started in vain. */
  ensureCanWait(call: Stack, what: string): void {
    if (!this.canYield(call.thread)) throw new Error(`${what} ${CANNOT_WAIT}`);
  }

  canYield(thread: Thread): boolean {
    const { wasm } = this.machine;
    return wasm.isYieldable(thread) && this.resumers.every((resumer) => wasm.isYieldable(resumer));
  }

  /** Called between two instructions. */
  check(thread: Thread): void {
    const { wasm, options, turns } = this.machine;
    const { computingTime, blockingTime } = options.limits;
    const { slice } = this;
    if (slice.tick() > LONG_GAP) this.machine.watch(thread, FEW_INSTRUCTIONS);
    const wantsBreak = slice.isOver && !options.dryRun && !this.isSuspended;
    if (this.computed + slice.elapsed > this.script.computingTime) {
      const reason = `it computed for ${formatDuration(computingTime)} without a pause. A loop that is meant to go on needs a sleep()`;
      this.stopFor('time', reason, this.root.on(thread));
    } else if (wantsBreak && !this.canYield(thread) && slice.overrun() > blockingTime) {
      const reason = `it held up the house for ${formatDuration(blockingTime)}, inside ${UNBREAKABLE}`;
      this.stopFor('time', reason, this.root.on(thread));
    }
    if (this.stopped) {
      // Where it cannot yield this raises an error. No pcall can hold on to the run: the next instruction is checked too.
      this.machine.watch(thread, 1);
      wasm.c.lua_yield(thread, 0);
    } else if (wantsBreak && this.canYield(thread)) {
      this.isComputing = true;
      const since = options.clock.steady();
      const goOn = (): void => {
        // Waiting for a turn counts, so that an endless script ends on time however busy the house is.
        this.computed += options.clock.steady() - since;
        this.execute([], LATER_SLICE);
      };
      this.suspend(thread, turns.add(goOn));
    }
  }

  /** Whether the run may have one more effect on the world. */
  countEffect(call?: Stack): boolean {
    const { effects } = this.machine.options.limits;
    if (++this.effects > effects) this.stopFor('time', `it set, sent or wrote ${effects} times without a pause`, call);
    return !this.stopped;
  }

  /** Called when state `id` wants more memory than it may have. Only the script itself can be refused. */
  refuseMemory(id: number): boolean {
    if (!this.isExecuting || id !== this.script.stateId || this.script.isBusyWithRuns) return false;
    const megabytes = this.machine.options.limits.bytesPerScript / MEGABYTE;
    this.stopFor(
      'memory',
      `it needs too much memory (the limit is ${megabytes} MB). Its global variables start afresh`,
    );
    return true;
  }

  /** Call it before opening a file or a pipe, of which `open` are open. Scripts seldom close them. */
  makeRoom(call: Stack, open: number): void {
    this.script.holdsHandles ||= open > 0;
    if (open >= COLLECT_FROM) this.machine.wasm.c.lua_gc(call.thread, FULL_COLLECTION, 0);
  }

  print(bytes: Buffer, isError: boolean): void {
    this.output ??= new OutputLog(this.machine.options.logger, this.script.name);
    this.output.write(isError ? 'warn' : 'info', textOf(bytes));
  }

  private suspend(thread: Thread, callOff: (() => void) | undefined): number {
    [this.isSuspended, this.callOff] = [true, callOff];
    return this.machine.wasm.c.lua_yield(thread, 0);
  }

  private rest(): void {
    [this.computed, this.effects] = [0, 0];
    this.output?.renew();
  }

  private execute(results: readonly LuaValue[], slice: number): void {
    const { wasm, executing } = this.machine;
    for (const result of results) this.root.push(result);
    [this.isSuspended, this.isComputing, this.isExecuting, this.callOff] = [false, false, true, undefined];
    this.slice.start(slice);
    executing.push(this);
    let status: number | undefined;
    try {
      status = wasm.c.lua_resume(this.root.thread, results.length);
      // What a script prints, or writes to a file that it leaves open, must not wait for its next run.
      wasm.c.fflush(0);
    } catch (error) {
      this.stopFor('memory', `${reasonOf(error)}. Its global variables start afresh`);
    }
    executing.pop();
    this.isExecuting = false;
    this.slice.tick();
    this.computed += this.slice.elapsed;
    this.settle(status);
  }

  private settle(status: number | undefined): void {
    if (this.stopped) this.end(this.stopped);
    else if (status !== STATUS.yielded || !this.isSuspended) this.stop({ outcome: this.outcomeOf(status) });
  }

  private outcomeOf(status: number | undefined): ScriptOutcome {
    const { root } = this;
    // Of several results linknx takes the last.
    if (status === STATUS.ok) return { result: root.size > 0 && root.isTrue(-1) };
    const thrown = status === STATUS.yielded ? undefined : root.peek(-1);
    const other =
      status === STATUS.yielded
        ? 'attempt to yield from outside a coroutine'
        : `error() was given a ${root.type(-1)} value`;
    const message = thrown ? textOf(thrown) : other;
    const own = message.startsWith(PRELUDE_NAME) ? message.slice(message.indexOf(': ') + 2) : message;
    return { error: scriptError(/^[^\n]{1,200}?:\d+: /.test(own) ? own : root.where() + own) };
  }

  private end(stop: Stop): void {
    this.callOff?.();
    this.output?.flush('info');
    this.output?.flush('warn');
    this.onEnd(stop);
  }
}
