// Runs a user's callback file. It has a thread of its own, so that it may block, hang or be replaced.
import { parentPort, workerData } from 'node:worker_threads';
import { formatUserError, runUserModule } from './loading/user-module';
import { callScopes } from '../client/backend';
import { BridgeBackend, toFailure } from '../client/thread-bridge';
import { CallbackFile } from './callback-file';
import { COUNTERS, type FromThread, type ThreadData, type ToThread } from './thread-messages';

const MOST_UNPRINTED = 200;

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

function serve(file: CallbackFile): void {
  parentPort?.on('message', (message: ToThread) => {
    if (message.kind === 'ping') {
      file.outdate();
      tell({ kind: 'pong' });
      return;
    }
    Atomics.store(counters, COUNTERS.started, message.id);
    void file.run(message.call).then((outcome) => tell({ kind: 'outcome', id: message.id, outcome }));
  });
  tell({ kind: 'loaded', names: file.names });
}

redirect('stdout');
redirect('stderr');
const reportStray = (error: unknown): void => tell({ kind: 'stray', text: formatUserError(error) });
process.on('uncaughtException', reportStray).on('unhandledRejection', reportStray);

const backend = new BridgeBackend(bridge);
callScopes
  .run({ backend, origin: {} }, runUserModule, compiled)
  .then((exports) => serve(new CallbackFile(exports, backend, identity)))
  .catch((error: unknown) => tell({ kind: 'broken', failure: toFailure(error) }));
