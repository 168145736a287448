// Runs a user's callback file. It has a thread of its own, so that it may block, hang or be replaced.
import { createHook, executionAsyncResource } from 'node:async_hooks';
import { parentPort, workerData } from 'node:worker_threads';
import { formatUserError, runUserModule } from './loading/user-module';
import { callScopes } from '../client/backend';
import { BridgeBackend, toFailure } from '../client/thread-bridge';
import type { FileContents } from './call';
import { CallbackFile } from './callback-file';
import { COUNTERS, type FromThread, type ThreadData, type ToThread } from './thread-messages';

const MOST_UNPRINTED = 200;
/** A busy machine stalls a thread for less than this. */
const SHORTEST_PAUSE = 250;

const { compiled, identity, bridge, counters } = workerData as ThreadData;
const tell = (message: FromThread): void => parentPort?.postMessage(message);

/** Node's own way would hold output back while this thread blocks, and has no limit. */
function redirect(stream: 'stdout' | 'stderr'): void {
  process[stream].write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    tell({ kind: 'output', stream, text: typeof chunk === 'string' ? chunk : Buffer.from(chunk).toString() });
    Atomics.add(counters, COUNTERS.unprinted, 1);
    for (let count; (count = Atomics.load(counters, COUNTERS.unprinted)) > MOST_UNPRINTED;)
      Atomics.wait(counters, COUNTERS.unprinted, count);
    const done = rest.at(-1);
    if (typeof done === 'function') process.nextTick(done);
    return true;
  };
}

/** What a callback does after a timer is a new round, and no part of a loop. */
function noticeTimers(): void {
  const sample = setTimeout(() => undefined);
  clearTimeout(sample);
  const before = (): void => {
    const scope = executionAsyncResource() instanceof sample.constructor ? callScopes.getStore() : undefined;
    if (scope) scope.hasSlept = true;
  };
  // That hook slows every promise down, so it waits for the first timer.
  const first = createHook({
    init(_, type) {
      if (type !== 'Timeout') return;
      first.disable();
      createHook({ before }).enable();
    },
  }).enable();
}

function serve(contents: FileContents): void {
  parentPort?.on('message', (message: ToThread) => {
    if (message.kind === 'ping') {
      file.outdate();
      tell({ kind: 'pong' });
      return;
    }
    Atomics.store(counters, COUNTERS.started, message.id);
    void file.run(message.call).then((outcome) => tell({ kind: 'outcome', id: message.id, outcome }));
  });
  tell({ kind: 'loaded', contents });
}

redirect('stdout');
redirect('stderr');
const reportStray = (error: unknown): void => tell({ kind: 'stray', text: formatUserError(error) });
process.on('uncaughtException', reportStray).on('unhandledRejection', reportStray);

noticeTimers();

const file = new CallbackFile(
  new BridgeBackend(bridge),
  { identity, compiled },
  {
    dateAt: (instant) => new Date(instant),
    steady: () => performance.now(),
    shortestPause: SHORTEST_PAUSE,
    noticesTimers: true,
  },
);
file
  .load(() => runUserModule(compiled))
  .then(serve)
  .catch((error: unknown) => tell({ kind: 'broken', failure: toFailure(error) }));
