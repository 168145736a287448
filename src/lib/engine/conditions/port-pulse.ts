import type { Cause } from '../cause';
import type { ConditionBehaviour } from './condition';
import type { ConditionEvaluator } from './evaluator';

/** A condition that is true for one evaluation whenever `accept` likes an event of its port. */
export function pulseOnPort(
  evaluator: ConditionEvaluator,
  port: string,
  description: string,
  accept: (data: Uint8Array | undefined, cause: Cause) => boolean,
): ConditionBehaviour {
  let value = false;
  const stop = evaluator.house.portEvents.add((source, data) => {
    if (source !== port) return;
    const cause: Cause = { kind: 'ioport', port, event: data ? 'data' : 'connection' };
    if (accept(data, cause)) evaluator.pulse(cause, (level) => (value = level));
  });
  evaluator.scope.onClose(stop);
  return { test: () => value, describe: () => description };
}
