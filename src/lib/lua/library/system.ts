import { randomBytes } from 'node:crypto';
import os from 'node:os';
import path from 'node:path';
import type { HostFunction, Library, Machine } from '../machine';
import { scriptError } from '../script-error';
import { ERROR_NUMBERS } from '../system-calls';

const NEW_FILE = { reads: false, writes: true, creates: true, mustBeNew: true, truncates: false, appends: false };

/** The functions of `os` and `io` that concern the process and its files. */
export function systemLibrary({ files, systemCalls }: Machine): Library {
  /** Puts this system's number of an error into the usual `nil, message, number`. */
  const withErrorNumber: HostFunction = (call, _run, original) => {
    const count = original();
    if (count !== 3) return count;
    const [code] = [...ERROR_NUMBERS].find(([, number]) => number === call.number(-1)) ?? [];
    call.replace(call.size, Object.entries(os.constants.errno).find(([name]) => name === code)?.[1]);
    return count;
  };
  return {
    'io.open': (call, run, original) => {
      run.makeRoom(call, systemCalls.openFiles);
      return withErrorNumber(call, run, original);
    },
    'io.lines': (call, run, original) => {
      run.makeRoom(call, systemCalls.openFiles);
      return original();
    },
    'os.remove': withErrorNumber,
    'os.rename': withErrorNumber,
    'os.getenv': (call) => [Object.hasOwn(process.env, call.text(1)) ? process.env[call.text(1)] : undefined],
    'os.tmpname': () => {
      const file = path.join(os.tmpdir(), `lua_${randomBytes(6).toString('hex')}`);
      files.open(Buffer.from(file), NEW_FILE).close();
      return [file];
    },
    'os.exit': (call, run) => {
      const status = call.isNumber(1) ? call.number(1) : 0;
      const outcome = status === 0 ? { result: false } : { error: scriptError(`${call.where()}os.exit(${status})`) };
      run.stop({ outcome }, call.thread);
      return [];
    },
  };
}
