import { type ErrorCode, formatPlace, KnxError, reasonOf } from '../../base/errors';
import { escapeControls } from '../../base/text';
import type { Output } from './output';

export const EXIT = {
  success: 0,
  faultsFound: 1,
  usage: 2,
  error: 3,
  noMatch: 10,
  unexpectedValue: 100,
  interrupted: 130,
} as const;

const EXIT_CODES: Partial<Record<ErrorCode, number>> = { usage: EXIT.usage, 'no-match': EXIT.noMatch };
/** Ctrl-C at a prompt, and an aborted wait. Who interrupts needs no message. */
const INTERRUPTIONS = ['ExitPromptError', 'AbortPromptError', 'AbortError'];

/** Prints an error with its place and the way out, and returns the exit code for it. */
export async function reportFailure(
  error: unknown,
  output: Output,
  { withStack = false, origin }: { withStack?: boolean; origin?: string } = {},
): Promise<number> {
  if (error instanceof Error && INTERRUPTIONS.includes(error.name)) return EXIT.interrupted;
  const colours = await output.colours('err');
  const known = error instanceof KnxError ? error : undefined;
  const place = [origin, known?.place && formatPlace(known.place)].map((part) => (part ? `${part}: ` : '')).join('');
  const lines = [`${colours.red('Error:')} ${escapeControls(place + (known?.problem ?? reasonOf(error)))}`];
  const { sourceLine, column = 1 } = known?.place ?? {};
  if (sourceLine !== undefined && sourceLine.length < 300) {
    const shown = sourceLine.replace(/\p{Cc}/gu, ' ');
    const indent = Math.min(column - 1, shown.length - shown.trimStart().length);
    lines.push(`  ${shown.slice(indent)}`, `  ${' '.repeat(column - 1 - indent)}${colours.red('^')}`);
  }
  if (known?.hint) lines.push(escapeControls(known.hint));
  if (!known && !withStack) lines.push('This is a fault in knx. Add "-v debug" to see where.');
  for (let cause = error; withStack && cause instanceof Error; cause = cause.cause)
    lines.push(colours.dim(cause.stack ?? ''));
  output.note(lines.join('\n'));
  return (known && EXIT_CODES[known.code]) ?? EXIT.error;
}
