import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '@oclif/core';
import { DAY, parseDuration } from '../../time/duration';
import { KnxError, quote } from '../../base/errors';
import { commandsOf } from '../framework/command-table';
import { commandSections, printSections, showHelp } from '../framework/help';
import type { CommandSession } from '../framework/session';
import type { Watches } from './watches';

export interface BuiltinContext {
  readonly config: Config;
  readonly session: CommandSession;
  readonly watches: Watches;
  readonly leave: (exitCode?: number) => void;
}

interface Builtin {
  readonly usage: string;
  readonly summary: string;
  run(args: readonly string[], context: BuiltinContext): void | Promise<void>;
}

/** The commands that make no sense inside the shell, with what to do instead. */
export const OUTSIDE_ONLY = new Map([
  ['shell', 'You are in it.'],
  ['demo', 'Leave with Ctrl-D, then run "knx demo".'],
  ['daemon', 'Run it in another terminal, or start the shell with --config FILE.'],
  ['communicator', 'Run it in another terminal, or start the shell with -f FILE.'],
  ['completion', 'It is for bash and zsh. Tab already works here.'],
]);

export const SYNONYMS = new Map([
  ['quit', 'exit'],
  ['\\q', 'exit'],
  ['?', 'help'],
]);

/** The commands that exist only in the shell. */
export const BUILTINS: ReadonlyMap<string, Builtin> = new Map<string, Builtin>([
  [
    'watch',
    {
      usage: 'watch [PATTERN]...',
      summary: 'Print changes above the prompt, while you go on typing',
      async run(patterns, { watches, session: { output } }) {
        const report = await watches.add(patterns.length > 0 ? patterns : ['.*']);
        if (output.isTerminal) output.note(report);
      },
    },
  ],
  [
    'unwatch',
    {
      usage: 'unwatch [PATTERN]...',
      summary: 'Stop watching these, or everything',
      run: (patterns, { watches }) => watches.remove(patterns.length > 0 ? patterns : watches.patterns),
    },
  ],
  [
    'sleep',
    {
      usage: 'sleep DURATION',
      summary: 'Wait, as in "sleep 500ms". For scripts',
      async run(words, { session }) {
        const duration = parseDuration(words.join(' '));
        if (duration > DAY)
          throw new KnxError('usage', 'The shell sleeps for a day at most', { hint: 'Use a timer rule.' });
        await sleep(duration, undefined, { signal: session.interruption() });
      },
    },
  ],
  [
    'clear',
    {
      usage: 'clear',
      summary: 'Clear the screen',
      run(_, { session: { output } }) {
        if (output.isTerminal) output.bytes(Buffer.from('\x1b[H\x1b[2J'));
      },
    },
  ],
  ['help', { usage: 'help [COMMAND]', summary: 'List the commands, or explain one', run: help }],
  [
    'exit',
    {
      usage: 'exit [CODE]',
      summary: 'Leave the shell, as Ctrl-D does',
      run([code], { leave }) {
        if (code !== undefined && !(/^\d+$/.test(code) && Number(code) < 256))
          throw new KnxError('usage', `${quote(code)} is not an exit code`, { hint: 'Give one from 0 to 255.' });
        leave(code === undefined ? undefined : Number(code));
      },
    },
  ],
]);

async function help(words: readonly string[], { config, session: { output } }: BuiltinContext): Promise<void> {
  const builtin = BUILTINS.get(words[0] ?? '');
  if (builtin) output.line(`${builtin.usage}\n  ${builtin.summary}`);
  else if (words.length > 0) await showHelp(config, words, output);
  else {
    const own = Array.from(BUILTINS.values(), ({ usage, summary }): [string, string] => [usage, summary]);
    await printSections(config, output, [
      ...commandSections(commandsOf(config).filter(({ id }) => !OUTSIDE_ONLY.has(id))),
      [
        'IN THE SHELL',
        [['ID', 'Read an object. A pattern such as Lights.* reads several'], ['ID = VALUE', 'Write it'], ...own],
      ],
      ['', 'Tab completes commands, flags, ids and values. Ctrl-C stops a command.'],
    ]);
  }
}
