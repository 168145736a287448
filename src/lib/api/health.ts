import { countOf } from '../base/text';
import type { CommunicatorStatus } from '../engine/callbacks/communicators';
import type { DaemonStatus } from './host';

export const VITAL_PARTS = ['bus', 'storage', 'recorder', 'communicator', 'clock'] as const;

/** Something that keeps the house from working as it is configured. */
export interface HealthProblem {
  readonly part: (typeof VITAL_PARTS)[number];
  readonly text: string;
}

export function problemsOf(
  { bus, storage, recorder }: DaemonStatus,
  communicators: readonly CommunicatorStatus[],
  isClockInDoubt: boolean,
): HealthProblem[] {
  const problems: HealthProblem[] = [];
  const add = (part: HealthProblem['part'], text: string, reason?: string): void => {
    problems.push({ part, text: reason === undefined ? text : `${text}: ${reason}` });
  };
  if (bus.state !== 'connected') add('bus', `The bus at ${bus.url} is not connected`, bus.problem);
  if (storage?.state === 'failing') add('storage', `The ${storage.type} storage is failing`, storage.problem);
  if (recorder?.state === 'failing') add('recorder', 'The recorder is failing', recorder.problem);
  for (const { name, state, waiting } of communicators) {
    const calls = waiting > 0 ? `${countOf(waiting, 'call')} waiting` : undefined;
    if (state !== 'connected') add('communicator', `The communicator ${name} is not connected`, calls);
  }
  if (isClockInDoubt) add('clock', 'The clock is in doubt');
  return problems;
}
