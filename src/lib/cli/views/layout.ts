import { escapeControls } from '../../base/text';
import type { Output } from '../framework/output';
import { displayWidth } from './table';

/** For a pipe: one item a line, with tabs between its fields. An empty field is `-`. */
export function tabbed(fields: readonly (string | undefined)[]): string {
  return fields.map((field) => (field ? escapeControls(field) : '-')).join('\t');
}

/**
 * Breaks a text between words to fit a terminal, and lines its later lines up under `indent`.
 * In a pipe it stays one line.
 */
export function wrap(output: Output, first: string, text: string, indent = ' '.repeat(displayWidth(first))): string[] {
  if (!output.isTerminal) return [first + text];
  const [head = '', ...words] = text.split(' ');
  const lines: string[] = [];
  let line = first + head;
  let width = displayWidth(line);
  for (const word of words) {
    const needed = displayWidth(word);
    if (width + 1 + needed > output.width && width > displayWidth(indent)) {
      lines.push(line);
      [line, width] = [indent + word, displayWidth(indent) + needed];
    } else [line, width] = [`${line} ${word}`, width + 1 + needed];
  }
  return [...lines, line];
}

/** Labels in one column and their texts in the next. Users' texts must have gone through `escapeControls`. */
export async function printFacts(
  output: Output,
  facts: readonly (readonly [label: string, text: string])[],
): Promise<void> {
  const colours = await output.colours();
  const width = facts.reduce((widest, [label]) => Math.max(widest, label.length), 0);
  output.lines(facts.flatMap(([label, text]) => wrap(output, `${colours.dim(label.padEnd(width))}  `, text)));
}
