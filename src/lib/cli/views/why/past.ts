import { escapeControls } from '../../../base/text';
import { datapointType } from '../../../datapoints/registry';
import { textWithUnit } from '../../../datapoints/values';
import type { PastFiring, PastObjectReport, PastRuleReport, PastValue } from '../../../recorder/answers';
import { SECOND } from '../../../time/duration';
import { causePhrases } from './cause-chain';
import { describeGap } from '../gaps';
import { wrap } from '../layout';
import { type Canvas, chainLines, changeWriter, section } from './object';

export async function printPastObject(canvas: Canvas, report: PastObjectReport): Promise<void> {
  const { output, colours, times } = canvas;
  const { changes, next, origin, since } = report;
  const { sentence, line } = await changeWriter(canvas, report.type);
  const id = colours.bold(escapeControls(report.id));
  const last = origin === 'change' ? changes[0] : undefined;
  const state =
    report.text !== undefined && isUnrecorded(report)
      ? `${id} was last known to be ${stateOf(report)}, but the record has a gap ${times.at(report.at)}.`
      : `${id} was ${stateOf(report)} ${times.at(report.at)}.`;
  const found =
    origin === 'found' && since !== undefined
      ? ` The recorder found it so ${times.at(since)}, with no change to explain it.`
      : '';
  output.lines([
    ...wrap(output, '', state + found),
    ...(last ? chainLines(canvas, `It ${sentence(last)}`, causePhrases(last.because, 'change', times)) : []),
    ...section(canvas, 'Next', next ? [line(next)] : []),
    ...section(canvas, 'Earlier', changes.slice(last ? 1 : 0).map(line)),
    ...section(canvas, 'Not recorded', blindSpots(canvas, report)),
  ]);
}

export function printPastRule(canvas: Canvas, report: PastRuleReport): void {
  const { output, colours, times } = canvas;
  const { at, next, objects } = report;
  const [last, ...earlier] = report.firings;
  const rule = `Rule ${colours.bold(escapeControls(report.id))}`;
  const sentence = ({ list, time }: PastFiring): string => `started its ${escapeControls(list)} list ${times.at(time)}`;
  const line = (firing: PastFiring): string =>
    [sentence(firing), ...causePhrases(firing.because, 'rule', times)].join(', ');
  const since = ({ since: time }: PastValue): string => (time === undefined ? '' : `, since ${times.short(time)}`);
  output.lines([
    ...(last
      ? chainLines(canvas, `${rule} ${sentence(last)}`, causePhrases(last.because, 'rule', times))
      : wrap(output, '', `${rule} has no recorded firing up to ${times.short(at)}.`)),
    ...section(
      canvas,
      `Its objects ${times.at(at)}`,
      objects.map((object) => `${escapeControls(object.id)} was ${stateOf(object)}${since(object)}`),
    ),
    ...section(canvas, 'Next', next ? [line(next)] : []),
    ...section(canvas, 'Earlier', earlier.map(line)),
    ...section(canvas, 'Not recorded', blindSpots(canvas, report)),
  ]);
}

function isUnrecorded({ at, record, gaps }: PastObjectReport): boolean {
  return at > record.until + SECOND || gaps.some(({ since, until = Infinity }) => at > since + SECOND && at < until);
}

function stateOf({ type, text }: PastValue): string {
  return text === undefined ? 'not known' : escapeControls(textWithUnit(datapointType(type), text));
}

function blindSpots({ times }: Canvas, { at, record, gaps }: PastObjectReport | PastRuleReport): string[] {
  return [
    ...(at < record.since ? [`anything before ${times.short(record.since)}, when the record begins`] : []),
    ...gaps.map((gap) => describeGap(gap, times)),
    ...(at > record.until + SECOND && gaps.every(({ until }) => until !== undefined)
      ? [`anything after ${times.short(record.until)}, when the record ends`]
      : []),
  ];
}
