import type { ChalkInstance } from 'chalk';
import { escapeControls } from '../../../base/text';
import { datapointType } from '../../../datapoints/registry';
import { textWithUnit } from '../../../datapoints/values';
import type { ObjectReport, PastChange, PendingAction } from '../../../engine/reports';
import type { Output } from '../../framework/output';
import { valuePainter } from '../readings';
import { causePhrases } from './cause-chain';
import { wrap } from '../layout';
import type { Times } from '../times';

/** What every part of an explanation is drawn with. */
export interface Canvas {
  readonly output: Output;
  readonly colours: ChalkInstance;
  readonly times: Times;
}

const ORIGINS = {
  init: 'It has not changed since the engine started. The value is that of its init attribute.',
  storage: 'It has not changed since the engine started. The value was kept from before that.',
  assumed:
    "Nothing has set it since the engine started, and no device has reported it. The value is only its type's zero.",
};

export async function printObjectReport(canvas: Canvas, report: ObjectReport): Promise<void> {
  const { output, colours, times } = canvas;
  const type = datapointType(report.type);
  const { sentence, line } = await changeWriter(canvas, report.type);
  const id = colours.bold(escapeControls(report.id));
  const last = report.origin === 'change' ? report.changes[0] : undefined;
  const present = `${id} is ${escapeControls(textWithUnit(type, report.text))}.`;
  const latest = last
    ? chainLines(
        canvas,
        `${id} ${sentence(last)} ${colours.dim(`(${times.relative(last.time)})`)}`,
        causePhrases(last.because, 'change', times),
      )
    : wrap(output, '', `${present} ${report.origin === 'change' ? '' : ORIGINS[report.origin]}`);
  const names = (ids: readonly string[]): string[] => (ids.length === 0 ? [] : [escapeControls(ids.join(', '))]);
  output.lines([
    ...latest,
    ...qualityLines(canvas, report),
    ...section(canvas, 'Pending', pendingTexts(canvas, report.pending)),
    ...section(canvas, 'Earlier', report.changes.slice(last ? 1 : 0).map(line)),
    ...section(canvas, 'Rules that can set it', names(report.setBy)),
    ...section(canvas, 'Rules that it triggers', names(report.triggers)),
  ]);
}

/** Writes the changes of one type: `turned on at 18:02:11`, and as a `line` with its causes after that. */
export async function changeWriter(
  { output, colours, times }: Canvas,
  typeId: string,
): Promise<Record<'sentence' | 'line', (change: PastChange) => string>> {
  const type = datapointType(typeId);
  const paint = await valuePainter(output);
  const sentence = ({ text, value, time, notSent }: PastChange): string => {
    const verb = type.kind === 'boolean' && /^o(n|ff)$/.test(text) ? 'turned' : 'became';
    return `${verb} ${paint({ type, text, value })} ${times.at(time)}${notSent === undefined ? '' : colours.yellow(' (not sent)')}`;
  };
  return {
    sentence,
    line: (change) => [sentence(change), ...causePhrases(change.because, 'change', times)].join(', '),
  };
}

function qualityLines(canvas: Canvas, { quality, unsent, sentAgain }: ObjectReport): string[] {
  const { times } = canvas;
  if (quality === 'stale') {
    return section(canvas, 'Stale', ['It may have changed while the bus was away. "knx read --fresh" asks for it.']);
  }
  if (unsent) {
    const { problem } = unsent;
    const text =
      problem === undefined
        ? 'Its telegram is waiting for the bus.'
        : `Its telegram was given up: ${problem}. The next write goes out.`;
    return section(canvas, 'Not sent', [escapeControls(text)]);
  }
  const again = sentAgain && [times.at(sentAgain.time), ...causePhrases(sentAgain.because, 'change', times)].join(', ');
  return section(canvas, 'Last sent', again ? [again] : []);
}

/** For a person, each cause under its effect. For a pipe, one sentence. */
export function chainLines({ output, colours }: Canvas, head: string, phrases: readonly string[]): string[] {
  if (!output.isTerminal) return [[head, ...phrases].join(', ')];
  const deepest = Math.floor(output.width / 8);
  const steps = phrases.flatMap((phrase, depth) =>
    wrap(output, `${' '.repeat(Math.min(2 * depth, deepest))}${colours.dim('└')} `, phrase),
  );
  return [...wrap(output, '', head), ...steps];
}

/** A heading with its items. In a pipe each item carries the heading, so that a line stands alone. */
export function section({ output, colours }: Canvas, title: string, items: readonly string[]): string[] {
  if (!output.isTerminal) return items.map((item) => `${title}: ${item}`);
  return items.length === 0
    ? []
    : ['', colours.dim(title), ...items.flatMap((item) => wrap(output, '  ', item, '    '))];
}

export function pendingTexts({ colours, times }: Canvas, pending: readonly PendingAction[]): string[] {
  return pending.map(({ action, due, because }) => {
    const when = due === undefined ? 'at work now' : `${times.relative(due)} (${times.short(due)})`;
    return [`${colours.yellow(when)}: ${escapeControls(action)}`, ...causePhrases(because, 'action', times)].join(', ');
  });
}
