import { setTimeout as sleep } from 'node:timers/promises';
import { KnxError } from '../base/errors';
import type { Value } from '../datapoints/datapoint-type';
import { SECOND } from '../time/duration';
import type { EngineClient } from './engine-client';
import type { ObjectInfo, ObjectText } from './object-info';
import { valueOf } from '../datapoints/values';

/** A value may become known without changing, and the engine may have restarted. Neither is notified. */
const LOOK_EVERY = SECOND;

export interface WaitOptions {
  /** In milliseconds. */
  readonly timeout: number;
  readonly signal: AbortSignal;
}

/** Whether the object has the value, or takes it in time, however briefly. It waits on while the engine restarts. */
export async function waitForValue(
  client: EngineClient,
  object: ObjectInfo,
  wanted: Value,
  { timeout, signal }: WaitOptions,
): Promise<boolean> {
  const deadline = performance.now() + timeout;
  const isWanted = (text: string): boolean => valueOf(object.type, text) === wanted;
  const [state, pause] = [{ isReached: false }, new AbortController()];
  const wake = (): void => pause.abort();
  const look = async (ask: boolean): Promise<void> => {
    const [reading] = await client.readTexts([object.id], { ask });
    if (reading && isWanted(reading.text) && isDependable(object, reading)) state.isReached = true;
  };
  const stopHearing = await client.onChange(({ id, text }) => {
    if (id !== object.id || !isWanted(text)) return;
    state.isReached = true;
    wake();
  });
  signal.addEventListener('abort', wake);
  try {
    await look(true);
    for (let left; !state.isReached && (left = deadline - performance.now()) > 0;) {
      signal.throwIfAborted();
      await sleep(Math.min(left, LOOK_EVERY), undefined, { signal: pause.signal }).then(
        () => look(false).catch(unlessEngineIsAway),
        () => undefined,
      );
    }
    signal.throwIfAborted();
    return state.isReached;
  } finally {
    signal.removeEventListener('abort', wake);
    stopHearing();
  }
}

/** An object that is not on the bus has no truer value than the engine's. */
function isDependable({ address, listeners }: ObjectInfo, { quality }: ObjectText): boolean {
  const isOnBus = address !== undefined || listeners.length > 0;
  return !isOnBus || (quality !== 'unknown' && quality !== 'stale');
}

function unlessEngineIsAway(error: unknown): void {
  if (!(error instanceof KnxError && ['connection', 'timeout'].includes(error.code))) throw error;
}
