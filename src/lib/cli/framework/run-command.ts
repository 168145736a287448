import type { Config } from '@oclif/core';
import { KnxError } from '../../base/errors';
import { didYouMean } from '../../base/suggest';
import type { KnxCommand } from './command';
import { type CommandInfo, findCommand, nameOf } from './command-table';
import { EXIT, reportFailure } from './failure';
import type { CommandSession } from './session';

type CommandClass = new (argv: string[], config: Config, session: CommandSession) => KnxCommand;

const HELP_FLAGS = ['--help', '-h'];

/** Runs one command line, reports its failure if it fails, and returns its exit code. The shell uses it too. */
export async function runCommand(config: Config, argv: readonly string[], session: CommandSession): Promise<number> {
  const { command, rest } = findCommand(config, argv);
  try {
    if (argv[0] === '--version' || argv[0] === '-V') session.output.line(`knx ${config.version}`);
    else if (!command || asksForHelp(argv)) {
      const { showHelp } = await import('./help');
      const subject = argv.slice(argv[0] === 'help' ? 1 : 0).filter((word) => !HELP_FLAGS.includes(word));
      await showHelp(config, subject, session.output);
    } else {
      const instance = new ((await command.load()) as unknown as CommandClass)(rest, config, session);
      await instance.run();
      return instance.exitCode;
    }
    return EXIT.success;
  } catch (error) {
    const withStack = /(^| )(-v ?|--verbose[ =])debug( |$)/i.test(argv.join(' '));
    return reportFailure(asUsageError(error, command), session.output, { withStack, origin: session.origin });
  }
}

export function asksForHelp(argv: readonly string[]): boolean {
  const options = argv.slice(0, argv.includes('--') ? argv.indexOf('--') : undefined);
  return options.some((word) => HELP_FLAGS.includes(word));
}

/** oclif's own errors are about the command line. */
function asUsageError(error: unknown, command: CommandInfo | undefined): unknown {
  if (!(error instanceof Error) || !('oclif' in error || error.message.startsWith('Parsing --'))) return error;
  const problem = error.message
    .replace(/\s*See more help with --help/, '')
    .replace(/^The following errors? occurred:/, '')
    .replace(/^Missing \d+ required args?:\n(\S+).*/s, (_, name: string) => `Missing ${name.toUpperCase()}`)
    .replace(/^Nonexistent flag/, 'Unknown flag')
    .replace(/^Parsing (--\S+)/, '$1:')
    .trim()
    .replace(/\s*\n\s*/g, ' ');
  const unknownFlag = /^Unknown flags?: (--[\w-]+)/.exec(problem)?.[1];
  const flags = Object.keys(command?.flags ?? {}).map((name) => `--${name}`);
  const suggestion = unknownFlag && didYouMean(unknownFlag, flags);
  const help = `See "knx ${command ? `${nameOf(command)} ` : ''}--help".`;
  const advice = error instanceof KnxError ? error.hint : undefined;
  return new KnxError('usage', problem, { hint: advice ?? suggestion ?? help, cause: error });
}
