import { escapeControls } from '../../../base/text';
import type { ConditionReport, RuleReport } from '../../../engine/reports';
import type { PastFiring } from '../../../recorder/answers';
import { causePhrases } from './cause-chain';
import { wrap } from '../layout';
import { diagnose } from './rule-diagnosis';
import { type Canvas, chainLines, pendingTexts, section } from './object';

export function printRuleReport(canvas: Canvas, report: RuleReport & { readonly earlierFiring?: PastFiring }): void {
  const { output, colours, times } = canvas;
  const { id, description, evaluatedAt, firedAt, because, condition, earlierFiring: earlier } = report;
  const gap = output.isTerminal ? [''] : [];
  const when = (time: number): string => `${times.at(time)} ${colours.dim(`(${times.relative(time)})`)}`;
  const about = description === undefined ? '' : colours.dim(`  ${escapeControls(description)}`);
  output.lines([
    ...wrap(output, '', `Rule ${colours.bold(escapeControls(id))}${about}`),
    ...gap,
    ...wrap(output, '', escapeControls(diagnose(report, times).join(' '))),
    ...gap,
    ...treeLines(canvas, condition, '', ''),
    ...gap,
    ...(evaluatedAt === undefined
      ? []
      : chainLines(canvas, `Last evaluated ${when(evaluatedAt)}`, causePhrases(because, 'rule', times))),
    ...wrap(
      output,
      '',
      firedAt === undefined ? 'It has not fired since the engine started.' : `Last fired ${when(firedAt)}`,
    ),
    ...(earlier
      ? chainLines(
          canvas,
          `Before that, it last fired ${when(earlier.time)}`,
          causePhrases(earlier.because, 'rule', times),
        )
      : []),
    ...section(canvas, 'Pending', pendingTexts(canvas, report.pending)),
  ]);
}

/** `branch` leads to this part, and `trunk` runs past it to those below. */
function treeLines(canvas: Canvas, part: ConditionReport, branch: string, trunk: string): string[] {
  const { output, colours, times } = canvas;
  const { text, result, trigger, observed, current, nextRun, parts } = part;
  const word = String(result ?? '-').padEnd('false'.length);
  const mark = (result === undefined ? colours.dim : result ? colours.green : colours.red)(word);
  const remarks = [
    trigger && 'trigger',
    observed,
    current,
    nextRun !== undefined && `next ${times.at(nextRun)}`,
  ].filter((remark) => typeof remark === 'string');
  const aside = remarks.length > 0 ? `  ${colours.dim(escapeControls(`(${remarks.join('; ')})`))}` : '';
  const continuation = `${' '.repeat(word.length)}  ${colours.dim(trunk)}${parts.length > 0 ? colours.dim('│ ') : '  '}`;
  return [
    ...wrap(output, `${mark}  ${colours.dim(branch)}`, escapeControls(text) + aside, continuation),
    ...parts.flatMap((child, index) => {
      const isLast = index === parts.length - 1;
      return treeLines(canvas, child, trunk + (isLast ? '└ ' : '├ '), trunk + (isLast ? '  ' : '│ '));
    }),
  ];
}
