import { KnxError, quote } from '../../base/errors';
import type { ShellCommand } from '../../engine/effects';
import { type Danger, HOLE, ShellRewriter } from './rewriter';

export interface PreparedCommand {
  readonly script: string;
  readonly variables: Record<string, string>;
}

/** Where the shell evaluates even the content of a variable, only values that cannot be code may stand. */
const DANGERS: Record<Danger, { allowed: RegExp; problem: string; hint: string }> = {
  arithmetic: {
    allowed: /^[+-]?\d+(\.\d+)?$/,
    problem: 'is not a number, and stands inside $((...))',
    hint: 'Use an object that holds a number.',
  },
  'second shell': {
    allowed: /^[\p{L}\p{M}\p{N} _.,:+@%/=°-]*$/u,
    problem: 'would be read as code by a second shell (eval, sh -c, su -c or ssh)',
    hint: `Pass it as an argument, as in sh -c 'echo "$$1"' sh \${id}, or on standard input.`,
  },
};

/** Turns a command into a script that names its values only as variables. */
export function prepareCommand(command: ShellCommand): PreparedCommand {
  const values = command.flatMap((part) => (typeof part === 'string' ? [] : [part.value]));
  if (command.some((part) => (typeof part === 'string' ? part : part.value).includes(HOLE))) {
    throw new KnxError('value', 'The command was not run: it holds a zero byte, which no program can be given');
  }
  const text = command.map((part) => (typeof part === 'string' ? part : HOLE)).join('');
  const variables: Record<string, string> = {};
  let used = 0;
  const reference = (danger: Danger | undefined): string => {
    const value = values[used++] ?? '';
    if (danger && !DANGERS[danger].allowed.test(value)) {
      const { problem, hint } = DANGERS[danger];
      throw new KnxError('value', `The command was not run: the value ${quote(value)} ${problem}`, { hint });
    }
    variables[`KNX_VALUE_${used}`] = value;
    return `\${KNX_VALUE_${used}}`;
  };
  return { script: values.length === 0 ? text : new ShellRewriter(text, reference).script(), variables };
}
