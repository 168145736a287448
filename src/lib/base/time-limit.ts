import vm from 'node:vm';
import { KnxError } from './errors';

let caller: { context: vm.Context; script: vm.Script } | undefined;

/** Runs synchronous work that outside data could keep busy for ever, and throws if it takes too long. */
export function withTimeLimit<Result>(milliseconds: number, work: () => Result): Result {
  const { context, script } = (caller ??= { context: vm.createContext(), script: new vm.Script('work()') });
  context.work = work;
  try {
    return script.runInContext(context, { timeout: milliseconds }) as Result;
  } catch (cause) {
    const { code } = cause as { code?: string };
    if (code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw cause;
    throw new KnxError('limit', `it took longer than ${milliseconds} ms`, { cause });
  } finally {
    context.work = undefined;
  }
}
