import type { Command, Config } from '@oclif/core';
import { KnxError, quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import type { KnxCommand } from './command';
import { EXIT, reportFailure } from './failure';
import type { CommandSession } from './session';

type CommandClass = new (argv: string[], config: Config, session: CommandSession) => KnxCommand;

const HELP_FLAGS = ['--help', '-h'];

/** Runs one command line, reports its failure if it fails, and returns its exit code. The shell uses it too. */
export async function runCommand(config: Config, argv: readonly string[], session: CommandSession): Promise<number> {
  const { command, rest } = findCommand(config, argv);
  try {
    const options = argv.slice(0, argv.includes('--') ? argv.indexOf('--') : undefined);
    if (argv[0] === '--version' || argv[0] === '-V') session.output.line(`knx ${config.version}`);
    else if (!command || options.some((word) => HELP_FLAGS.includes(word))) await showHelp(config, argv);
    else {
      const instance = new ((await command.load()) as unknown as CommandClass)(rest, config, session);
      await instance.run();
      return instance.exitCode;
    }
    return EXIT.success;
  } catch (error) {
    const withStack = /(^| )(-v ?|--verbose[ =])debug( |$)/i.test(argv.join(' '));
    return reportFailure(asUsageError(error, command), session.output, { withStack });
  }
}

/** The longest run of words that names a command: `conf patch` before `conf`. */
function findCommand(config: Config, argv: readonly string[]): { command?: Command.Loadable; rest: string[] } {
  for (const length of [2, 1]) {
    const command = argv.length >= length ? config.findCommand(argv.slice(0, length).join(':')) : undefined;
    if (command) return { command, rest: argv.slice(length) };
  }
  return { rest: [] };
}

async function showHelp(config: Config, argv: readonly string[]): Promise<void> {
  const words = argv.slice(argv[0] === 'help' ? 1 : 0).filter((word) => !HELP_FLAGS.includes(word));
  const subject = findCommand(config, words).command?.id ?? words.slice(0, 2).join(':');
  if (subject !== '' && !config.findCommand(subject) && !config.findTopic(subject)) {
    const names = config.commandIDs.map((id) => id.replaceAll(':', ' '));
    const typed = words.slice(0, config.findTopic(words[0] ?? '') ? 2 : 1).join(' ');
    throw new KnxError('usage', `Unknown command ${quote(typed)}`, {
      hint: didYouMean(typed, names) ?? '"knx --help" lists the commands.',
    });
  }
  const { Help } = await import('@oclif/core');
  await new Help(config).showHelp(subject === '' ? [] : subject.split(':'));
}

/** oclif's own errors are about the command line. */
function asUsageError(error: unknown, command: Command.Loadable | undefined): unknown {
  if (!(error instanceof Error) || !('oclif' in error || error.message.startsWith('Parsing --'))) return error;
  const problem = error.message
    .replace(/\s*See more help with --help/, '')
    .replace(/^The following errors? occurred:/, '')
    .trim()
    .replace(/\s*\n\s*/g, ' ');
  const unknownFlag = /^Nonexistent flags?: (--[\w-]+)/.exec(problem)?.[1];
  const suggestion =
    unknownFlag &&
    didYouMean(
      unknownFlag,
      Object.keys(command?.flags ?? {}).map((name) => `--${name}`),
    );
  const help = `See "knx ${command?.id.replaceAll(':', ' ') ?? ''} --help".`;
  const advice = error instanceof KnxError ? error.hint : undefined;
  return new KnxError('usage', problem, { hint: advice ?? suggestion ?? help, cause: error });
}
