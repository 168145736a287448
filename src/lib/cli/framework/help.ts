import type { Config } from '@oclif/core';
import { CommandHelp, Help } from '@oclif/core/help';
import { KnxError, quote } from '../../base/errors';
import { type CommandInfo, commandMeant, commandsOf, commandsUnder, findCommand, nameOf } from './command-table';
import type { Output } from './output';

/** A list has a name and a summary in each row. */
export type HelpSection = readonly [title: string, body: string | [string, string][]];

/** Commands by their first word. One that is missing here is listed under the last title. */
const GROUPS = new Map([
  ['USE A HOUSE', ['shell', 'read', 'write', 'wait', 'execute', 'trigger', 'call']],
  ['LOOK AT A HOUSE', ['list', 'monitor', 'why', 'history', 'status', 'calendar', 'discover', 'bus']],
  ['RUN A HOUSE', ['daemon', 'communicator', 'simulate', 'device']],
  ['CONFIGURE A HOUSE', ['conf', 'rule']],
  ['MORE', ['demo', 'completion']],
]);

const EXAMPLES = ['knx demo', 'knx conf init', "knx read 'Lights.*'", 'knx write Lights.Hall on'];
/** oclif's layout needs room for a flag and some words beside it. */
const WIDTHS = { narrowest: 40, widest: 120 };

/** The help for a command, a topic, or with no words for all of knx. Throws for words that name none. */
export async function showHelp(config: Config, words: readonly string[], output: Output): Promise<void> {
  const { command } = findCommand(config, words);
  const [topic = '', second] = words;
  const members = commandsUnder(config, topic);
  if (command) output.line(describeCommand(config, command, output));
  else if (words.length === 0) {
    await printSections(config, output, [
      ['', config.pjson.description ?? ''],
      ['USAGE', 'knx COMMAND [ARGUMENTS] [FLAGS]\nknx          On a terminal: the shell'],
      ...commandSections(commandsOf(config)),
      ['EXAMPLES', EXAMPLES.map((example) => `$ ${example}`).join('\n')],
      ['', `"knx COMMAND --help" explains a command. This is knx ${config.version}.`],
    ]);
  } else if (members.length > 0 && (second === undefined || second.startsWith('-'))) {
    await printSections(config, output, [
      ['USAGE', `knx ${topic} COMMAND [ARGUMENTS] [FLAGS]`],
      ['COMMANDS', members.map(rowOf)],
    ]);
  } else throw unknownCommand(config, words.slice(0, members.length > 0 ? 2 : 1).join(' '));
}

export function commandSections(commands: readonly CommandInfo[]): HelpSection[] {
  const order = [...GROUPS.values()].flat();
  const firstWord = ({ id }: CommandInfo): string => id.split(':')[0] ?? '';
  const others = [...new Set(commands.map(firstWord))].filter((word) => !order.includes(word));
  return Array.from(GROUPS, ([title, words], index): HelpSection => {
    const all = index === GROUPS.size - 1 ? [...words, ...others] : words;
    return [title, all.flatMap((word) => commands.filter((command) => firstWord(command) === word)).map(rowOf)];
  }).filter(([, rows]) => rows.length > 0);
}

export async function printSections(config: Config, output: Output, sections: readonly HelpSection[]): Promise<void> {
  const formatter = new Help(config, layoutFor(output));
  const { bold } = await output.colours();
  const texts = sections.map(([title, body]) => {
    if (title === '' && typeof body === 'string') return formatter.wrap(body, 0);
    const text =
      typeof body === 'string' ? formatter.wrap(body) : formatter.renderList(body, { indentation: 2, spacer: '\n' });
    return `${bold(title)}\n${formatter.indent(text)}`;
  });
  output.line(texts.join('\n\n'));
}

function describeCommand(config: Config, command: CommandInfo, output: Output): string {
  const args = Object.values(command.args).map(({ name, required }) => {
    const word = `${name.toUpperCase()}${command.strict === false ? '...' : ''}`;
    return required ? word : `[${word}]`;
  });
  const demanded = Object.values(command.flags).flatMap((flag) =>
    flag.required && flag.type === 'option' ? `--${flag.name} ${String(flag.helpValue ?? 'VALUE')}` : [],
  );
  // oclif would spell out every flag and what it excludes, which hides the arguments.
  const usage = command.usage ?? [...args, ...demanded, '[FLAGS]'].join(' ');
  const aliases = command.aliases.map((alias) => alias.replaceAll(':', ' '));
  const layout = { ...layoutFor(output), hideCommandSummaryInDescription: true };
  const help = new CommandHelp({ ...command, id: nameOf(command), usage, aliases }, config, layout);
  // Examples are one line each, and read better without gaps.
  return `${help.wrap(command.summary ?? '', 0)}\n\n${help.generate().replace(/\n\n(?= {2}\$ )/g, '\n')}`;
}

function layoutFor(output: Output): { maxWidth: number; stripAnsi: boolean } {
  const isPlain = !output.isTerminal || Boolean(process.env.NO_COLOR);
  return { maxWidth: Math.min(WIDTHS.widest, Math.max(WIDTHS.narrowest, output.width)), stripAnsi: isPlain };
}

function rowOf(command: CommandInfo): [string, string] {
  return [nameOf(command), command.summary ?? ''];
}

function unknownCommand(config: Config, typed: string): KnxError {
  const general = '"knx --help" lists the commands.';
  if (typed.startsWith('-'))
    return new KnxError('usage', `A command must come before ${quote(typed)}`, { hint: general });
  const meant = commandMeant(config, typed);
  return new KnxError('usage', `Unknown command ${quote(typed)}`, { hint: meant ? `Did you mean ${meant}?` : general });
}
