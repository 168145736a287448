import type { Cause } from '../cause';
import type { ConditionBehaviour } from '../condition';
import type { Judge } from '../judge';

/** A condition that is true for one evaluation whenever `accept` likes an event of its port. */
export function pulseOnPort(
  judge: Judge,
  port: string,
  description: string,
  accept: (data: Uint8Array | undefined, cause: Cause) => boolean,
): ConditionBehaviour {
  let value = false;
  const stop = judge.house.portEvents.add((source, data) => {
    if (source !== port) return;
    const cause: Cause = { kind: 'ioport', port, event: data ? 'data' : 'connection' };
    if (accept(data, cause)) judge.pulse(cause, (level) => (value = level));
  });
  judge.scope.onClose(stop);
  return { test: () => value, describe: () => description };
}
