import { escapeControls } from '../../base/text';
import type { ObjectReading } from '../../client/object-info';
import type { RuleStatus, TimerStatus } from '../../client/rule-status';
import { textWithUnit } from '../../datapoints/values';
import type { Output } from '../framework/output';
import { readingWithQuality, valuePainter, warnOfDoubts } from './readings';
import { printTable } from './table';
import { tabbed } from './layout';
import type { Times } from './times';

export function objectToJson(reading: ObjectReading): Record<string, unknown> {
  const { caption, address = null, listeners, flags, attributes, isAssumed } = reading;
  return {
    ...readingWithQuality(reading),
    caption,
    address,
    listeners,
    flags,
    room: attributes.room ?? null,
    assumed: isAssumed,
  };
}

export async function printObjects(output: Output, objects: readonly ObjectReading[]): Promise<void> {
  if (!output.isTerminal) {
    output.lines(
      objects.map(({ id, address, type, flags, text, isAssumed, caption }) =>
        tabbed([id, address, type.id, flags, isAssumed ? undefined : textWithUnit(type, text), caption]),
      ),
    );
    // An unknown value is an empty field.
    warnOfDoubts(
      output,
      objects.filter(({ isAssumed }) => !isAssumed),
    );
    return;
  }
  const [paint, { dim }] = await Promise.all([valuePainter(output), output.colours()]);
  const columns = [
    { title: 'Object' },
    { title: 'Value' },
    { title: 'Address', expendable: 1 },
    { title: 'Type', expendable: 2 },
    { title: 'Flags', expendable: 4 },
    { title: 'Caption', expendable: 3 },
  ];
  const rows = objects.map((object) => [
    escapeControls(object.id),
    object.isAssumed ? dim('unknown') : paint(object),
    object.address ?? '',
    object.type.id,
    dim(escapeControls(object.flags)),
    dim(escapeControls(object.caption)),
  ]);
  await printTable(output, columns, rows);
}

export async function printRules(output: Output, rules: readonly RuleStatus[], times: Times): Promise<void> {
  const stateOf = ({ active, state }: RuleStatus): string => (active ? String(state) : 'inactive');
  if (!output.isTerminal) {
    output.lines(
      rules.map((rule) => {
        const instants = [rule.firedAt, rule.nextRun].map((time) => (time === undefined ? time : times.zone.iso(time)));
        return tabbed([rule.id, stateOf(rule), ...instants, rule.condition, rule.description]);
      }),
    );
    return;
  }
  const { dim, green, yellow } = await output.colours();
  const columns = [
    { title: 'Rule' },
    { title: 'State' },
    { title: 'Fired', expendable: 2 },
    { title: 'Next run', expendable: 1 },
    { title: 'Condition', expendable: 3 },
    { title: 'Description', expendable: 4 },
  ];
  const rows = rules.map((rule) => [
    escapeControls(rule.id),
    (rule.active ? (rule.state ? green : String) : yellow)(stateOf(rule)),
    rule.firedAt === undefined ? '' : times.relative(rule.firedAt),
    rule.nextRun === undefined || !rule.active ? '' : times.short(rule.nextRun),
    escapeControls(rule.condition ?? ''),
    dim(escapeControls(rule.description ?? '')),
  ]);
  await printTable(output, columns, rows);
}

export async function printTimers(output: Output, timers: readonly TimerStatus[], times: Times): Promise<void> {
  if (!output.isTerminal) {
    output.lines(
      timers.map(({ rule, kind, state, nextRun, description }) =>
        tabbed([rule, kind, state, nextRun === undefined ? undefined : times.zone.iso(nextRun), description]),
      ),
    );
    return;
  }
  const { dim, green, yellow } = await output.colours();
  const paints = { waiting: String, open: green, running: green, ended: dim, inactive: yellow };
  const columns = [
    { title: 'Rule' },
    { title: 'Next run' },
    { title: 'Due', expendable: 3 },
    { title: 'State', expendable: 2 },
    { title: 'What', expendable: 1 },
  ];
  const rows = timers.map(({ rule, state, nextRun, description }) => [
    rule === undefined ? dim('(a client)') : escapeControls(rule),
    nextRun === undefined ? dim(state === 'running' ? 'now' : 'never') : times.short(nextRun),
    nextRun === undefined ? '' : dim(times.relative(nextRun)),
    paints[state](state),
    escapeControls(description),
  ]);
  await printTable(output, columns, rows);
}
