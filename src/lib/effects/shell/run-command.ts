import { quote } from '../../base/errors';
import type { RunningCommand, ShellCommand } from '../../engine/effects';
import { prepareCommand } from './prepare';
import { type ProcessParts, runProcess } from './process';

/** Runs a command with `/bin/sh`. The values reach it through the environment, so the shell never parses them. */
export function runShellCommand(command: ShellCommand, parts: ProcessParts): RunningCommand {
  const run = async (): Promise<number> => {
    const kind = command.filter((part) => typeof part === 'string').join('');
    // The label is only the program: arguments often hold passwords.
    const label = quote(/\S+/.exec(kind)?.[0] ?? '');
    return (await runProcess({ ...prepareCommand(command), kind, label }, parts)).code;
  };
  return { finished: run() };
}

/** The command with its values filled in, for people to read. It is not safe to run. */
export function describeCommand(command: ShellCommand): string {
  return command.map((part) => (typeof part === 'string' ? part : part.value)).join('');
}
