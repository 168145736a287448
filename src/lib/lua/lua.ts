import type { Clock } from '../time/clock';
import { type RandomStream, SYSTEM_RANDOMNESS } from '../base/random';
import type { Logger } from '../log/logger';
import type { Script } from '../engine/effects';
import { COROUTINE_PRELUDE, coroutineLibrary } from './library/coroutines';
import { houseLibrary } from './library/house';
import { LOADING_PRELUDE, loadingLibrary } from './library/loading';
import { PIPE_PRELUDE } from './library/pipe-files';
import { processLibrary } from './library/processes';
import { STRING_PRELUDE, stringLibrary } from './library/strings';
import { systemLibrary } from './library/system';
import { timeLibrary } from './library/time';
import { LUA_LIMITS, type LuaLimits } from './limits';
import { Machine, type PretendedEffect } from './machine';
import { LuaScript } from './script';
import { CHUNK_NAME, locate } from './script-error';
import { compileLua } from './wasm';

export interface LuaOptions {
  readonly clock: Clock;
  readonly logger: Logger;
  /** If given, commands and changes to files are reported here and not carried out. */
  readonly dryRun?: (effect: PretendedEffect) => void;
  /** What `math.random` is seeded from. */
  readonly random?: RandomStream;
  readonly limits?: Partial<LuaLimits>;
}

export interface LuaRuntime {
  /** Bytes that all scripts hold together. */
  readonly memoryInUse: number;
  /** A syntax error shows when the script runs. `name` says whose it is, before what it prints: `Rule "heating"`. */
  createScript(source: string, name: string): Script;
  /** Lines count from 1. */
  syntaxError(source: string): { line: number; message: string } | undefined;
  /** Cancels every run. */
  close(): void;
}

// Each part gets the table of `host.` functions, and keeps its other locals to itself.
const PRELUDE = [
  'local host = ...',
  'do local seed = host.take_seed() if seed then math.randomseed(seed) end end',
  ...[COROUTINE_PRELUDE, STRING_PRELUDE, PIPE_PRELUDE, LOADING_PRELUDE].map((part) => `do ${part} end`),
].join('\n');

export async function loadLua({
  clock,
  logger,
  dryRun,
  limits,
  random = SYSTEM_RANDOMNESS.stream('lua'),
}: LuaOptions): Promise<LuaRuntime> {
  const options = { clock, logger: logger.about('lua'), dryRun, limits: { ...LUA_LIMITS, ...limits } };
  const machine = new Machine(await compileLua(), options, PRELUDE);
  for (const library of [
    coroutineLibrary,
    houseLibrary,
    loadingLibrary,
    processLibrary,
    stringLibrary,
    systemLibrary,
    timeLibrary,
  ]) {
    machine.define(library(machine));
  }
  // All scripts share C's generator, so only the first one seeds it.
  const seeds = [Math.floor(random() * 2 ** 31)];
  machine.define({ 'host.take_seed': { always: () => [seeds.pop()] } });
  const scripts = new Set<Script>();
  return {
    get memoryInUse() {
      return machine.bytesInUse;
    },
    createScript(source, name) {
      const script: Script = new LuaScript(machine, source, name, () => scripts.delete(script));
      scripts.add(script);
      return script;
    },
    syntaxError(source) {
      const state = machine.openBareState();
      const problem = state.main.load(source, CHUNK_NAME);
      machine.closeState(state);
      if (problem === undefined) return undefined;
      const { line = 1, message } = locate(problem);
      return { line, message };
    },
    close() {
      for (const script of scripts) script.dispose();
    },
  };
}
