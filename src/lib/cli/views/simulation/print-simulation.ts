import { once } from 'node:events';
import { formatDuration } from '../../../time/duration';
import { countOf, escapeControls } from '../../../base/text';
import type { Span } from '../../../simulation/inputs';
import type { Batch } from '../../../simulation/play';
import { eventEncoder } from './event-json';
import type { Output } from '../../framework/output';
import { describeDay, type Entry, Timeline } from './timeline';

export interface SimulationView {
  readonly span: Span;
  /** One, or the two that are compared. */
  readonly files: readonly string[];
  /** The objects that may show. */
  readonly ids: readonly string[];
  readonly shows?: (entry: Entry) => boolean;
  readonly json: boolean;
  readonly signal: AbortSignal;
}

const EFFECTS = new Map([
  ['shell', 'command'],
  ['email', 'e-mail'],
  ['sms', 'text message'],
  ['http', 'HTTP request'],
  ['ioport', 'ioport message'],
  ['file', 'file change'],
]);

/** Prints a timeline while it is made, and no faster than its reader takes it. */
export async function printSimulation(
  output: Output,
  batches: AsyncIterable<Batch<Entry>>,
  view: SimulationView,
): Promise<void> {
  const { json, signal, files, ids, shows } = view;
  const isForPeople = output.isTerminal && !json;
  const colours = await output.colours();
  const timeline = new Timeline({ width: isForPeople ? output.width : undefined, colours, ids });
  const format = json ? eventEncoder() : (event: Entry) => timeline.format(event);
  const counts = new Map<string, number>();
  if (isForPeople) {
    output.line(colours.dim(describeSpan(view)));
    const [ours = '', theirs] = files.map(escapeControls);
    if (theirs !== undefined) output.line(`${colours.red(`- only ${ours}`)}   ${colours.green(`+ only ${theirs}`)}`);
  }

  for await (const batch of batches) {
    const events = shows ? batch.events.filter(shows) : batch.events;
    // One write for a whole batch is many times faster than one for each line.
    output.lines(events.map(format));
    for (const event of events) {
      const key = event.kind === 'log' ? event.level : event.kind;
      counts.set(key, (counts.get(key) ?? 0) + 1);
    }
    if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain', { signal }).catch(() => undefined);
    if (signal.aborted) return;
  }

  if (counts.size === 0 && (files.length > 1 || !json))
    output.note(`${isForPeople ? '\n' : ''}${describeSilence(view)}`);
  else if (isForPeople) output.line(`\n${colours.dim(describeCounts(counts, files.length > 1))}`);
}

function describeSpan({ span: { from, until, zone }, files }: SimulationView): string {
  const start = zone.iso(from);
  const time = start.slice(11, 19).replace(/:00$/, '');
  const subject = files.length > 1 ? 'Comparing' : `Simulating ${escapeControls(files.join())} for`;
  return `${subject} ${formatDuration(until - from)} from ${describeDay(start)}, ${time} (UTC${start.slice(-6)})`;
}

function describeSilence({ span: { from, until }, files, shows }: SimulationView): string {
  const duration = formatDuration(until - from);
  if (shows) return `${files.length > 1 ? 'No difference' : 'Nothing'} in ${duration} matches --only.`;
  if (files.length > 1) return `No differences: both configurations behave the same for ${duration}.`;
  return `Nothing happens in ${duration}. Lengthen --for, or send a telegram with --set '+1m ID=VALUE'.`;
}

function describeCounts(counts: ReadonlyMap<string, number>, isComparison: boolean): string {
  const total = [...counts.values()].reduce((sum, count) => sum + count, 0);
  if (isComparison) return `${countOf(total, 'difference')}.`;
  const list = (names: Iterable<readonly [string, string]>): string[] =>
    [...names].flatMap(([key, name]) => (counts.has(key) ? countOf(counts.get(key) ?? 0, name) : []));
  const happened = [
    countOf(counts.get('change') ?? 0, 'change'),
    ...list(Object.entries({ callback: 'callback', warn: 'warning', error: 'error' })),
  ];
  const pretended = list(EFFECTS);
  return `${happened.join(', ')}.${pretended.length > 0 ? ` Shown and not done: ${pretended.join(', ')}.` : ''}`;
}
