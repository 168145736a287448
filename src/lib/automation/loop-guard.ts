import { SECOND } from '../time/duration';
import { LIMITS } from '../base/limits';
import type { Origin } from '../client/engine-client';
import type { Value } from '../datapoints/datapoint-type';
import type { Call } from './call';

/** Calls in a row, each for the value that the one before has written. */
interface Chain {
  readonly length: number;
  readonly startedAt: number;
}

/** A chain that takes longer to reach the limit has pauses in it, as a blinking light does. */
const LONGEST_LOOP_TIME = 10 * SECOND;

/** Finds callbacks that set each other off. A call does not tell its cause, so it is matched with the last write. */
export class LoopGuard {
  private readonly writes = new Map<string, { readonly value: Value; readonly chain: Chain }>();
  /** It stays after the call has ended, for a write that the call did not await. */
  private latest: { readonly call: Call; readonly chain: Chain } | undefined;

  constructor(private readonly now: () => number = () => performance.now()) {}

  /** False for the call at which a loop is cut. */
  enter(call: Call): boolean {
    const { event } = call;
    const write = event && this.writes.get(event.id);
    if (event) this.writes.delete(event.id);
    let chain = write?.value === event?.value ? write?.chain : undefined;
    if (chain?.length === LIMITS.undelayedRuleFirings) {
      if (this.now() - chain.startedAt < LONGEST_LOOP_TIME) return false;
      chain = undefined;
    }
    this.latest = { call, chain: { length: (chain?.length ?? 0) + 1, startedAt: chain?.startedAt ?? this.now() } };
    return true;
  }

  /** `value` is as the object holds it. */
  wrote(id: string, value: Value, { callback, trigger }: Origin): void {
    if (!this.latest) return;
    const { call, chain } = this.latest;
    const isItsOwn = callback === call.name && trigger === call.args.objectId;
    const isChange = id !== call.event?.id || value !== call.event.value;
    if (isItsOwn && isChange) this.writes.set(id, { value, chain });
  }
}
