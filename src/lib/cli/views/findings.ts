import type { ChalkInstance } from 'chalk';
import stringWidth from 'string-width';
import { formatPlace, type Place } from '../../base/errors';
import { countOf, escapeControls } from '../../base/text';
import type { Finding } from '../../config/findings';
import type { Output } from '../framework/output';

const GUTTER = 5;
const WIDEST_IN_A_PIPE = 300;

/** As a compiler prints them: place and problem on one line, then the source and the way out, indented. */
export async function printFindings(output: Output, file: string, findings: readonly Finding[]): Promise<void> {
  const colours = await output.colours();
  const width = output.isTerminal ? Math.max(20, output.width - GUTTER - 3) : WIDEST_IN_A_PIPE;
  const lines = findings.flatMap(({ severity, problem, place, hint }) => {
    const paint = severity === 'error' ? colours.red : colours.yellow;
    return [
      `${colours.bold(escapeControls(place ? formatPlace(place) : file))}: ${paint(severity)}: ${escapeControls(problem)}`,
      ...(place ? excerpt(place, width, colours, paint) : []),
      ...(hint === undefined ? [] : [`${' '.repeat(GUTTER)} ${colours.dim('=')} ${escapeControls(hint)}`]),
      ...(output.isTerminal ? [''] : []),
    ];
  });
  output.lines(lines);
}

/** `2 errors and 1 warning`, or nothing. */
export function countFindings(findings: readonly Finding[]): string {
  return (['error', 'warning'] as const)
    .flatMap((kind) => {
      const count = findings.filter(({ severity }) => severity === kind).length;
      return count === 0 ? [] : countOf(count, kind);
    })
    .join(' and ');
}

export function findingToJson({ severity, problem, place, hint }: Finding): Record<string, unknown> {
  const { file = null, line = null, column = null, sourceLine = null } = place ?? {};
  return { severity, message: problem, file, line, column, source: sourceLine, hint: hint ?? null };
}

/** A line that is too long shows the part around the column. */
function excerpt(
  { line, column, sourceLine }: Place,
  width: number,
  colours: ChalkInstance,
  paint: ChalkInstance,
): string[] {
  if (!sourceLine?.trim()) return [];
  const indent = Math.min(column - 1, sourceLine.length - sourceLine.trimStart().length);
  const start = Math.max(indent, Math.min(column - 1 - Math.floor(width / 3), sourceLine.length - width + 1));
  const visible = (text: string): string => escapeControls(text.replaceAll('\t', ' '));
  const before = (start > indent ? '…' : '') + visible(sourceLine.slice(start, column - 1));
  const end = Math.max(column, start + width - 2);
  const after = sourceLine.length > end + 1 ? `${sourceLine.slice(column - 1, end)}…` : sourceLine.slice(column - 1);
  const number = String(line).padStart(GUTTER);
  return [
    `${colours.dim(`${number} |`)} ${before}${visible(after)}`,
    `${colours.dim(`${' '.repeat(number.length)} |`)} ${' '.repeat(stringWidth(before))}${paint('^')}`,
  ];
}
