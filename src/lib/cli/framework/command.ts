import { Command, Flags, type Config } from '@oclif/core';
import { KnxError, quote } from '../../base/errors';
import { LOG_LEVELS, type LogLevel, parseLogLevel } from '../../log/logger';
import type { Output } from './output';
import type { CommandSession } from './session';

const logLevel = Flags.custom<LogLevel>({
  parse(text) {
    const level = parseLogLevel(text);
    if (level) return Promise.resolve(level);
    return Promise.reject(
      new KnxError('usage', `Unknown level ${quote(text)}`, { hint: `Use ${LOG_LEVELS.join(', ')}.` }),
    );
  },
});

export const COMMON_FLAGS = {
  json: Flags.boolean({ summary: 'Print JSON', helpGroup: 'GLOBAL' }),
  verbose: logLevel({
    char: 'v',
    summary: `Log at this level: ${LOG_LEVELS.join(', ')}. With debug, errors show their stack`,
    helpValue: 'LEVEL',
    helpGroup: 'GLOBAL',
  }),
};

/** Every command: it parses, calls the library and prints. Errors are thrown, and `runCommand` reports them. */
export abstract class KnxCommand extends Command {
  static override baseFlags = COMMON_FLAGS;

  /** For an outcome that is no error and no success: faults found by a check, or an unexpected value. */
  exitCode = 0;

  constructor(
    argv: string[],
    config: Config,
    protected readonly session: CommandSession,
  ) {
    super(argv, config);
  }

  protected get output(): Output {
    return this.session.output;
  }

  /** Whether a person is there to answer prompts. */
  protected get canPrompt(): boolean {
    return process.stdin.isTTY && this.output.isTerminal;
  }
}
