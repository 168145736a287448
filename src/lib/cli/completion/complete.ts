import type { Command, Config } from '@oclif/core';
import { LOG_LEVELS } from '../../log/logger';
import type { DatapointType } from '../../datapoints/datapoint-type';
import { allTypes, datapointType } from '../../datapoints/registry';
import { type CommandInfo, commandsOf, commandsUnder, findCommand, nameOf } from '../framework/command-table';
import { type Candidate, narrow } from './candidates';

/** What a house has. Each may reject, which means that there is nothing to offer. */
export interface HouseNames {
  objects(): Promise<readonly Candidate[]>;
  rules(): Promise<readonly Candidate[]>;
  typeOf(id: string): Promise<DatapointType>;
}

export interface Completion {
  /** The start of the word that is not being completed: `--type=`. */
  readonly kept: string;
  /** File names are left to the shell at hand. */
  readonly candidates: readonly Candidate[] | 'files';
}

/** The flags and arguments that stand before the cursor. */
export interface Given {
  readonly flags: ReadonlyMap<string, string>;
  readonly args: readonly string[];
  /** The flag whose value comes next. */
  readonly open?: Command.Flag.Cached;
}

const BUS_URLS: readonly Candidate[] = [
  { text: 'tunnel://', description: 'A KNX IP interface', isPartial: true },
  { text: 'routing://', description: 'KNX IP routers' },
  { text: 'ip:', description: 'knxd over TCP', isPartial: true },
  { text: 'local:', description: "knxd's unix socket", isPartial: true },
  { text: 'virtual:', description: 'No real bus' },
];

/** Completes the word `typed` of a command line, whose earlier words, without `knx`, are `before`. */
export async function completeCommandLine(
  config: Config,
  before: readonly string[],
  typed: string,
  houseFor: (flags: Given['flags']) => HouseNames,
): Promise<Completion> {
  const words = before[0] === 'help' ? before.slice(1) : before;
  const { command, rest } = findCommand(config, words);
  if (!command) return { kept: '', candidates: words.length > 1 ? [] : narrow(commandNames(config, words[0]), typed) };
  if (words !== before) return { kept: '', candidates: [] };

  const kept = /^--[\w-]+=/.exec(typed)?.[0] ?? '';
  const given = readGiven(command, kept ? [...rest, kept.slice(0, -1)] : rest);
  if (!given.open && /^-(?![\d.,])/.test(typed))
    return { kept: '', candidates: narrow(flagNames(command, given), typed) };
  const args = Object.values(command.args);
  const slot = given.open ?? args[given.args.length] ?? (command.strict === false ? args.at(-1) : undefined);
  const candidates = slot
    ? await fill(slot, typed.slice(kept.length), given, () => houseFor(given.flags)).catch(() => [])
    : [];
  return { kept, candidates };
}

/** The first words of all commands, or the second words under a topic. */
export function commandNames(config: Config, topic?: string): Candidate[] {
  const commands = topic === undefined ? commandsOf(config) : commandsUnder(config, topic);
  const names = commands.map((command): [string, string | undefined] => {
    const [first = '', second] = nameOf(command).split(' ');
    if (second === undefined || topic !== undefined) return [second ?? first, command.summary];
    return [first, config.findTopic(first)?.description];
  });
  return Array.from(new Map(names), ([text, description]) => ({ text, description }));
}

/** The words that a type accepts, where they are few. */
export function valuesOf(type: DatapointType): Candidate[] {
  const extras = { boolean: ['toggle'], time: ['now'], date: ['now'] } as Partial<Record<string, string[]>>;
  return [...(type.choices ?? []), ...(extras[type.kind] ?? [])].map((text) => ({ text }));
}

function readGiven(command: CommandInfo, words: readonly string[]): Given {
  const [flags, args] = [new Map<string, string>(), [] as string[]];
  let open: Command.Flag.Cached | undefined;
  for (const word of words) {
    const [, name, char, value] = /^(?:--([\w-]+)|-([a-z]))(?:=?(.+))?$/is.exec(word) ?? [];
    const flag = Object.values(command.flags).find((each) => each.name === name || (char && each.char === char));
    if (flag) flags.set(flag.name, value ?? '');
    else if (open) flags.set(open.name, word);
    else if (word !== '--') args.push(word);
    open = flag?.type === 'option' && value === undefined ? flag : undefined;
  }
  return { flags, args, open };
}

function flagNames(command: CommandInfo, given: Given): Candidate[] {
  const open = Object.values(command.flags).filter(
    (flag) => !flag.hidden && (!given.flags.has(flag.name) || (flag.type === 'option' && flag.multiple)),
  );
  return [
    ...open.map(({ name, summary }) => ({ text: `--${name}`, description: summary })),
    { text: '--help', description: 'Explain this command' },
  ];
}

/** What an argument takes is told by its name, and what a flag takes by the placeholder in its help. */
async function fill(
  slot: Command.Flag.Cached | Command.Arg.Cached,
  typed: string,
  { flags, args }: Given,
  house: () => HouseNames,
): Promise<Completion['candidates']> {
  const offer = (texts: readonly string[]): Candidate[] =>
    narrow(
      texts.map((text) => ({ text })),
      typed,
    );
  if ('options' in slot && slot.options) return offer(slot.options);
  const placeholder = 'helpValue' in slot && slot.helpValue ? String(slot.helpValue) : slot.name;
  const kind = placeholder.replace(/^\[=?|]$/g, '').toLowerCase();
  if (slot.name === 'bus') return narrow(BUS_URLS, typed);
  if (/^(files?|folder|log|script)$/.test(kind)) return 'files';
  if (kind === 'level') return offer(LOG_LEVELS);
  if (kind === 'type')
    return narrow(
      allTypes().map(({ id, name }) => ({ text: id, description: name })),
      typed,
    );
  if (kind === 'value') {
    const type = flags.get('type');
    return narrow(valuesOf(type ? datapointType(type) : await house().typeOf(args[0] ?? '')), typed);
  }
  if (!/^(id|pattern|filter|rule)$/.test(kind)) return [];
  const isRule = kind === 'rule' || slot.name === 'rule' || ['rule', 'rules', 'timers'].some((name) => flags.has(name));
  return narrow(await (isRule ? house().rules() : house().objects()), typed, { anywhere: true });
}
