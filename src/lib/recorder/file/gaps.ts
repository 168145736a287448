import type { Gap } from '../answers';
import type { EventKind } from '../entries';
import type { Database } from './database';

type Row = [time: number, kind: EventKind, detail: string | null, until: number | null];

const MOST_EVENTS = 20_000;

/** The gaps that touch a span, in the order of time and without overlaps. */
export function gapsIn(database: Database, since: number, until: number): Gap[] {
  const lastWell = database.value(`SELECT max(time) FROM events WHERE kind = 'connected' AND time <= ?`, since);
  const nextWell = database.value(`SELECT min(time) FROM events WHERE kind = 'connected' AND time > ?`, until);
  const rows = database.select<Row>(
    'time, kind, detail, until',
    `FROM events WHERE kind IN ('start', 'stop', 'gap', 'connected', 'disconnected') AND time BETWEEN ? AND ?
     ORDER BY time, id LIMIT ${MOST_EVENTS}`,
    lastWell ?? Number.MIN_SAFE_INTEGER,
    nextWell ?? Number.MAX_SAFE_INTEGER,
  );
  const gaps: Gap[] = [];
  let open: Gap | undefined;
  /** Of a start that has not had the bus yet. The first attempt to connect takes a while to fail. */
  let startedAt: number | undefined;
  for (const [time, kind, detail, end] of rows) {
    if (open) gaps.push({ ...open, until: time });
    open = undefined;
    if (kind === 'stop') open = { since: time, reason: 'the daemon was stopped' };
    else if (kind === 'disconnected') open = { since: startedAt ?? time, reason: `the bus was down: ${detail}` };
    else if (kind === 'gap') gaps.push({ since: time, until: end ?? time, reason: detail ?? '' });
    if (kind !== 'gap') startedAt = kind === 'start' ? time : undefined;
  }
  let reached = -Infinity;
  return [...gaps, ...(open ? [open] : [])].flatMap((gap) => {
    const [start, end] = [Math.max(gap.since, reached), gap.until ?? Infinity];
    reached = Math.max(reached, end);
    return start <= end && start < until && end > since ? { ...gap, since: start } : [];
  });
}
