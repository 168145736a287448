import { Flags } from '@oclif/core';
import { KnxError } from '../../base/errors';
import type { TimeRange } from '../../recorder/answers';
import type { TimeZone } from '../../time/time-zone';
import { PROJECT_FLAGS } from './client-command';
import { RECORD_FLAGS } from './record-command';
import { durationFlag, pastRange, RANGE_FLAGS } from './time-flags';

/** For the commands that look at telegrams: live, in a record or in a log. */
export const TRAFFIC_FLAGS = {
  ...RANGE_FLAGS,
  for: Flags.string({ helpValue: 'DURATION', summary: 'End after this long', exclusive: ['until'] }),
  ...RECORD_FLAGS,
  file: Flags.string({
    helpValue: 'LOG',
    summary: 'Read a telegram log of ETS or of "knx monitor --json". Names come from --config or --project',
    exclusive: ['record', 'server', 'port', 'bus'],
  }),
  ...PROJECT_FLAGS,
  project: Flags.string({
    summary: 'Take names and types from this ETS project or export',
    helpValue: 'FILE',
    exclusive: ['config'],
    helpGroup: 'ENGINE',
  }),
};

type Given = Partial<Record<keyof typeof TRAFFIC_FLAGS | 'bus', string>>;

export interface TrafficSpan {
  /** Absent if only the present is asked for. */
  readonly past?: TimeRange;
  /** For how long to listen, or in a file without `--since` to read. */
  readonly duration?: number;
}

export function trafficSpan(flags: Given & { readonly follow?: boolean }, zone: TimeZone): TrafficSpan {
  if (flags.project !== undefined && (flags.bus ?? flags.file ?? flags.record) === undefined)
    throw new KnxError('usage', '--project needs --bus, --file or --record');
  const duration = flags.for === undefined ? undefined : durationFlag('for', flags.for);
  if ((flags.since ?? flags.until ?? flags.file ?? flags.record) === undefined) return { duration };
  if (flags.bus !== undefined) {
    const hint = 'Ask a daemon that has a <recorder>, or name a file with --record or --file.';
    throw new KnxError('usage', 'A bus does not know its past', { hint });
  }
  const past = pastRange(flags, Date.now(), zone);
  if (flags.follow || past.since === undefined || duration === undefined) return { past, duration };
  return { past: { since: past.since, until: past.since + duration } };
}
