import type { TimeZone } from './time-zone';

const INSTANTS = [
  'time',
  'due',
  'nextRun',
  'firedAt',
  'evaluatedAt',
  'startedAt',
  'since',
  'until',
  'at',
  'lastSeen',
  'pausedUntil',
];

/** A report as JSON shows it: each instant in ISO 8601, and null for what is absent. */
export function withIsoTimes(report: unknown, zone: TimeZone): unknown {
  const spell = (key: string, value: unknown): unknown =>
    typeof value === 'number' && INSTANTS.includes(key) ? zone.iso(value) : (value ?? null);
  return JSON.parse(JSON.stringify(report, spell));
}
