import { quote, reasonOf } from '../../base/errors';
import { type ProcessRequest, runProcess } from '../../effects/shell/process';
import { isSlowToRead } from '../files';
import type { Library, Machine } from '../machine';
import { Pipe } from '../pipe';
import type { Run } from '../run';
import type { Stack } from '../stack';
import { sleep } from './house';

const MOST_PIPES = 200;

/** `os.execute`, and what `io.popen` stands on. Only the run that waits for a command is held up by it. */
export function processLibrary(machine: Machine): Library {
  const { options } = machine;
  const pipes = new Map<number, Pipe>();
  let opened = 0;

  /** Gives the status as C's `system` does. */
  const start = async (run: Run, request: Omit<ProcessRequest, 'kind' | 'label'>): Promise<number> => {
    const { name } = run.script;
    try {
      const { code, signal } = await runProcess({ ...request, kind: name, label: name }, options);
      return signal ?? code * 256;
    } catch (error) {
      options.logger.error(`${name}: ${reasonOf(error)}`);
      return -1;
    }
  };

  const open = (
    call: Stack,
    run: Run,
    stream: 'stdin' | 'stdout',
    script: string,
    variables?: Record<string, string>,
  ): number => {
    run.makeRoom(call, pipes.size);
    if (pipes.size >= MOST_PIPES) throw new Error(`${MOST_PIPES} pipes are open already; close them after use`);
    const pipe = new Pipe();
    if (options.dryRun) {
      machine.pretend('command', script);
      pipe.ended();
    } else {
      const started = start(run, { script, variables, attach: { stream, started: (child) => pipe.attach(child) } });
      void started.then(() => pipe.ended());
    }
    run.script.holdsHandles = true;
    pipes.set(++opened, pipe);
    return opened;
  };

  const pipeOf = (call: Stack): Pipe => {
    const pipe = pipes.get(call.number(1));
    if (!pipe) throw new Error('attempt to use a closed file');
    return pipe;
  };

  return {
    'os.execute': (call, run) => {
      if (call.isAbsent(1)) return [1];
      const script = commandIn(call);
      if (options.dryRun) {
        // Scripts that were written for plain Lua wait in this way.
        const seconds = /^\s*sleep +(\d+(?:\.\d+)?)s?\s*$/.exec(script)?.[1];
        if (seconds !== undefined) return sleep(machine, call, run, Number(seconds));
        machine.pretend('command', script);
        return [0];
      }
      run.ensureCanWait(call, 'os.execute');
      return run.wait(call, 'os.execute', (wake) => void start(run, { script }).then((status) => wake([status])));
    },
    'host.openPipe': (call, run) => [open(call, run, call.isTrue(2) ? 'stdin' : 'stdout', commandIn(call))],
    /** A pipe from a file that could keep its reader waiting, or nothing for any other file. */
    'host.openSlowFile': (call, run) => {
      const file = call.text(1);
      return options.dryRun || !isSlowToRead(file)
        ? []
        : [open(call, run, 'stdout', 'exec cat -- "$KNX_FILE"', { KNX_FILE: file })];
    },
    'host.readPipe': (call, run) =>
      run.wait(call, 'reading from a command', (wake) => pipeOf(call).read((bytes) => wake([bytes]))),
    'host.writePipe': (call) => {
      const [pipe, bytes] = [pipeOf(call), call.bytes(2)];
      if (options.dryRun) machine.pretend('command', `(its input) ${quote(call.text(2))}`);
      return options.dryRun || pipe.write(bytes) ? [true] : [undefined, 'Broken pipe'];
    },
    'host.closePipe': (call, run) => {
      const pipe = pipeOf(call);
      pipes.delete(call.number(1));
      pipe.close(call.isTrue(2));
      return run.canYield(call.thread) ? run.wait(call, 'close', (wake) => pipe.whenEnded(() => wake([true]))) : [true];
    },
    'host.dropPipe': {
      always: (call) => {
        pipes.get(call.number(1))?.close(call.isTrue(2));
        pipes.delete(call.number(1));
        return [];
      },
    },
  };
}

/** As in C, it ends at a zero byte. */
function commandIn(call: Stack): string {
  return call.text(1).split('\0', 1).join('');
}
