import vm from 'node:vm';
import { formatDuration } from '../../time/duration';
import { systemCode } from '../../base/errors';
import type { HostFunction, Library, Machine } from '../machine';
import type { Run } from '../run';
import type { Stack } from '../stack';

const INTEGER_LIMIT = 2 ** 31;
const CONVERSION = /%([-+ #0]{0,5})(\d{0,2})(?:\.(\d{0,2}))?(.)/gs;
const RADIXES = new Map(Object.entries({ d: 10, i: 10, u: 10, o: 8, x: 16, X: 16 }));

const HARMLESS_STEPS = 1e8;
const MOST_KNOWN_PATTERNS = 500;
// Even a harmless pattern needs time for a long text, on a small machine.
const BYTES_PER_MILLISECOND = 500;

/** Does `work` under watch and gives its result, or gives nothing if the text and pattern need no watching. */
type Guard = (call: Stack, run: Run, work: () => number) => number | undefined;

export function stringLibrary(machine: Machine): Library {
  const guard = matchGuard(machine);
  const match: HostFunction = (call, run, original) => guard(call, run, original) ?? original();
  return {
    'string.format': (call, _run, original) => {
      widenIntegers(call);
      return original();
    },
    'string.find': (call, run, original) => (call.isTrue(4) ? original() : match(call, run, original)),
    'string.match': match,
    'string.gsub': match,
    // Its iterator cannot be watched, so a pattern that might be slow has a trial first.
    'string.gmatch': (call, run, original) => {
      const operands = [call.bytes(1), call.bytes(2)];
      guard(call, run, () => {
        original();
        exhaustIterator(call);
        for (const operand of operands) call.push(operand);
        return 0;
      });
      return original();
    },
  };
}

/** C's `long` has 32 bits here, which is too few for `%d` of a time in milliseconds. Such numbers go in as text. */
function widenIntegers(call: Stack): void {
  const isWide = (index: number): boolean =>
    call.isNumber(index) &&
    (call.number(index) < 0 || call.number(index) >= INTEGER_LIMIT) &&
    Math.abs(call.number(index)) < 2 ** 63;
  let index = call.size;
  while (index > 1 && !isWide(index)) index -= 1;
  if (index <= 1) return;
  index = 1;
  const widen = (whole: string, flags: string, width: string, digits: string | undefined, letter: string): string => {
    const radix = RADIXES.get(letter);
    if (letter === '%' || !isWide(++index) || radix === undefined) return whole;
    const isSigned = 'di'.includes(letter);
    const value = BigInt(Math.trunc(call.number(index)));
    const size = isSigned ? (value < 0 ? -value : value) : BigInt.asUintN(64, value);
    const sign = value < 0 ? '-' : (['+', ' '].find((flag) => flags.includes(flag)) ?? '');
    const prefix = isSigned ? sign : flags.includes('#') && size > 0 ? ({ 8: '0', 16: '0x' }[radix] ?? '') : '';
    const zeros =
      digits === undefined && flags.includes('0') && !flags.includes('-')
        ? Number(width) - prefix.length
        : Number(digits ?? 0);
    const text = prefix + size.toString(radix).padStart(zeros, '0');
    call.replace(index, letter === 'X' ? text.toUpperCase() : text);
    return `%${flags.includes('-') ? '-' : ''}${width}s`;
  };
  call.replace(1, Buffer.from(call.bytes(1).toString('latin1').replace(CONVERSION, widen), 'latin1'));
}

/**
 * Matching runs no Lua instructions, so no hook can end a pattern that backtracks for hours. V8's watchdog can,
 * but costs a thread each time: it watches a pattern that might be slow until that has been quick on such a text.
 */
function matchGuard({ options, wasm }: Machine): Guard {
  const longestPassed = new Map<string, number>();
  let watchdog: { context: vm.Context; script: vm.Script } | undefined;
  return (call, run, work) => {
    const length = call.peek(1)?.length ?? 0;
    const bytes = call.peek(2);
    if (!bytes || worstSteps(bytes, length) < HARMLESS_STEPS) return undefined;
    const pattern = bytes.toString('latin1');
    if (length <= (longestPassed.get(pattern) ?? 0)) return undefined;
    watchdog ??= { context: vm.createContext({}), script: new vm.Script('work()') };
    watchdog.context.work = work;
    const timeout = options.limits.blockingTime + Math.floor(length / BYTES_PER_MILLISECOND);
    const stack = wasm.c.stackSave();
    try {
      const count = watchdog.script.runInContext(watchdog.context, { timeout }) as number;
      if (longestPassed.size >= MOST_KNOWN_PATTERNS) longestPassed.clear();
      longestPassed.set(pattern, length);
      return count;
    } catch (error) {
      if (systemCode(error) !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      wasm.c.stackRestore(stack);
      run.stopFor('time', `a pattern took more than ${formatDuration(timeout)} to match`, call);
      throw error;
    }
  };
}

/** Calls the function that is alone on the stack until it gives nil, and empties the stack. */
function exhaustIterator(call: Stack): void {
  const { c } = call.wasm;
  do {
    c.lua_settop(call.thread, 1);
    c.lua_pushvalue(call.thread, 1);
    c.lua_call(call.thread, 0, 1);
  } while (!call.isAbsent(2));
  c.lua_settop(call.thread, 0);
}

/** In how many ways a text can be shared out among the repetitions of a pattern, and its start. */
function worstSteps(pattern: Buffer, length: number): number {
  let [steps, choices] = [length, 1];
  for (let index = 1; index < pattern.length; index++) {
    if ('*+-?'.includes(String.fromCharCode(pattern[index] ?? 0))) steps *= (length + choices) / ++choices;
  }
  return steps;
}

/** The real `gsub` calls a function where it cannot wait. This one finds the matches first, and replaces them last. */
export const STRING_PRELUDE = String.raw`
local gsub, type, select, unpack = string.gsub, type, select, unpack
string.gfind = string.gmatch

function string.gsub(text, pattern, replacement, most)
  if type(replacement) ~= "function" then return gsub(text, pattern, replacement, most) end
  local found, size, width = {}, 0, 1
  gsub(text, pattern, function(first, ...)
    width = select("#", ...) + 1
    found[size + 1] = first
    for index = 2, width do found[size + index] = select(index - 1, ...) end
    size = size + width
  end, most)
  for index = 1, size, width do found[index] = replacement(unpack(found, index, index + width - 1)) or false end
  local index = 1 - width
  return gsub(text, pattern, function()
    index = index + width
    return found[index]
  end, most)
end
`;
