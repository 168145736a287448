import type { Command, Config } from '@oclif/core';
import { closest } from '../../base/suggest';

export type CommandInfo = Command.Loadable;

/** As people type it: `conf patch`. */
export function nameOf({ id }: CommandInfo): string {
  return id.replaceAll(':', ' ');
}

/** The longest run of words that names a command: `conf patch` before `conf`. */
export function findCommand(config: Config, words: readonly string[]): { command?: CommandInfo; rest: string[] } {
  for (const length of [2, 1]) {
    const command = words.length >= length ? config.findCommand(words.slice(0, length).join(':')) : undefined;
    // An alias is an entry of its own, and should speak under the name of its command.
    const original = command && isAlias(command) ? commandsOf(config).find(hasAlias(command.id)) : undefined;
    if (command) return { command: original ?? command, rest: words.slice(length) };
  }
  return { rest: [] };
}

/** Each command once, without its aliases. */
export function commandsOf(config: Config): CommandInfo[] {
  return config.commands.filter((command) => !command.hidden && !isAlias(command));
}

/** The commands under a word such as `conf`. */
export function commandsUnder(config: Config, topic: string): CommandInfo[] {
  return commandsOf(config).filter(({ id }) => id.startsWith(`${topic}:`));
}

/** The command that `typed` may be a slip for. `others` are more names that count as commands. */
export function commandMeant(config: Config, typed: string, others: readonly string[] = []): string | undefined {
  const names = [
    ...others,
    ...commandsOf(config).flatMap((command) => [nameOf(command), command.id.replace(/:.*/, '')]),
  ];
  // "check" lacks the first word of "conf check".
  const longer = names.filter((name) => name.endsWith(` ${typed}`)).join(' or ');
  // Of two that are as close, the one with the same first letter wins: "lsit" is list, not exit.
  const alike = names.filter((name) => name.startsWith(typed.charAt(0).toLowerCase()));
  return longer || closest(typed, [...alike, ...names]);
}

function isAlias(command: CommandInfo): boolean {
  return hasAlias(command.id)(command);
}

function hasAlias(alias: string): (command: CommandInfo) => boolean {
  return ({ aliases, hiddenAliases }) => aliases.includes(alias) || hiddenAliases.includes(alias);
}
