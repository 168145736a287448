import { KnxError, quote } from '../../base/errors';
import type { ShellCommand } from '../../engine/effects';
import { HOLE, ShellRewriter } from './rewriter';
import { findSecondShell } from './second-shell';

export interface PreparedCommand {
  readonly script: string;
  readonly variables: Record<string, string>;
}

const NUMBER = /^[+-]?\d+(\.\d+)?$/;
/** No syntax of a shell, and no word that `ssh` could take for an option. */
const HARMLESS = /^(?!(.* )?-[\p{L}-])[\p{L}\p{M}\p{N} _.,:+@%/=°-]*$/u;

/** Turns a command into a script that names its values only as variables. */
export function prepareCommand(command: ShellCommand): PreparedCommand {
  const values = command.flatMap((part) => (typeof part === 'string' ? [] : [part.value]));
  if (command.some((part) => (typeof part === 'string' ? part : part.value).includes(HOLE))) {
    throw new KnxError('value', 'The command was not run: it holds a zero byte, which no program can be given');
  }
  const text = command.map((part) => (typeof part === 'string' ? part : HOLE)).join('');
  const variables: Record<string, string> = {};
  if (values.length === 0) return { script: text, variables };
  let used = 0;
  const rewriter = new ShellRewriter(text, (isArithmetic) => {
    const value = values[used++] ?? '';
    if (isArithmetic && !NUMBER.test(value))
      throw refusal(value, 'is not a number, and stands inside $((...))', 'Use an object that holds a number.');
    variables[`KNX_VALUE_${used}`] = value;
    return `\${KNX_VALUE_${used}}`;
  });
  const script = rewriter.script();
  const shell = findSecondShell(text, rewriter.simpleCommands);
  for (const [name, value] of Object.entries(variables)) {
    if (!shell?.mayRead(`{${name}}`) || HARMLESS.test(value)) continue;
    throw refusal(
      value,
      `could be read as code by a second shell, since the command names ${quote(shell.name)}`,
      `Pass it as an argument, as in sh -c 'echo "$$1"' sh \${id}, or to a script that you start by its own name.`,
    );
  }
  return { script, variables };
}

function refusal(value: string, problem: string, hint: string): KnxError {
  return new KnxError('value', `The command was not run: the value ${quote(value)} ${problem}`, { hint });
}
