import type { Config } from '@oclif/core';
import { KnxError, quote } from '../../base/errors';
import { closest, didYouMean } from '../../base/suggest';
import type { EngineClient } from '../../client/engine-client';
import { commandMeant, commandsUnder, findCommand, nameOf } from '../framework/command-table';
import { EXIT, reportFailure } from '../framework/failure';
import { diverted, Output, type Stream } from '../framework/output';
import { asksForHelp, runCommand } from '../framework/run-command';
import type { CommandSession } from '../framework/session';
import { BUILTINS, OUTSIDE_ONLY, SYNONYMS } from './builtins';
import { parseStatement, type Statement } from './statement';
import { Watches } from './watches';

export interface InterpreterParts {
  readonly config: Config;
  readonly client: EngineClient;
  /** For what commands print. */
  readonly output: Output;
  /** For what arrives by itself. */
  readonly background: Output;
  /** Adds `--json` to every command. */
  readonly json: boolean;
  /** A person types the lines. */
  readonly isInteractive: boolean;
}

/** Runs the lines of the shell, one at a time. A failure is reported and becomes an exit code. */
export class Interpreter {
  readonly watches: Watches;
  /** Set once `exit` has run. */
  exit: { readonly code: number | undefined } | undefined;
  private interruptLine: (() => void) | undefined;

  constructor(private readonly parts: InterpreterParts) {
    this.watches = new Watches(parts.client, parts.background, parts.json);
  }

  readonly isCommand = (word: string): boolean => {
    const { config } = this.parts;
    const isOurs = findCommand(config, [word]).command !== undefined || commandsUnder(config, word).length > 0;
    return isOurs || BUILTINS.has(word) || SYNONYMS.has(word) || word.startsWith('--');
  };

  async run(line: string, origin?: string): Promise<number> {
    const interruption = new AbortController();
    const state = { endsByItself: false, isAbandoned: false };
    const session: CommandSession = {
      client: this.parts.client,
      origin,
      isAtPrompt: this.parts.isInteractive,
      output: mutable(this.parts.output, () => state.isAbandoned),
      interruption() {
        state.endsByItself = true;
        return interruption.signal;
      },
    };
    // A command that waits for a silent engine cannot be stopped, but it can be left behind.
    const abandoned = new Promise<number>((resolve) => {
      this.interruptLine = () => {
        state.isAbandoned = !state.endsByItself || interruption.signal.aborted;
        interruption.abort();
        if (state.isAbandoned) resolve(EXIT.interrupted);
      };
    });
    const finished = this.perform(line, session).catch((error: unknown) =>
      reportFailure(error, session.output, { origin }),
    );
    return Promise.race([finished, abandoned]).finally(() => (this.interruptLine = undefined));
  }

  /** Ctrl-C: asks the running line to end. A second call does not wait for that. */
  interrupt(): void {
    this.interruptLine?.();
  }

  private async perform(line: string, session: CommandSession): Promise<number> {
    const statement = parseStatement(line, this.isCommand);
    if (!statement) return EXIT.success;
    const { config, json } = this.parts;
    const words = await this.wordsOf(statement);
    const name = SYNONYMS.get(words[0] ?? '') ?? words[0] ?? 'help';
    const builtin = BUILTINS.get(name);
    if (builtin) {
      const leave = (code?: number): void => void (this.exit = { code });
      const context = { config, session, watches: this.watches, leave };
      await (asksForHelp(words) ? BUILTINS.get('help')?.run([name], context) : builtin.run(words.slice(1), context));
      return EXIT.success;
    }
    const { command, rest } = findCommand(config, words);
    if (!command || asksForHelp(words)) return runCommand(config, words, session);
    const hint = OUTSIDE_ONLY.get(command.id);
    if (hint) throw new KnxError('usage', `${quote(nameOf(command))} does not run inside the shell`, { hint });
    if ('daemon' in command.flags && rest.some((word) => /^(-d|--daemon)/.test(word)))
      throw new KnxError('usage', 'Nothing goes into the background from inside the shell');
    const head = words.slice(0, words.length - rest.length);
    return runCommand(config, [...head, ...(json && !rest.includes('--json') ? ['--json'] : []), ...rest], session);
  }

  private async wordsOf(statement: Statement): Promise<readonly string[]> {
    if (statement.kind === 'command') return statement.words;
    if (statement.kind === 'write')
      return ['write', '--', statement.id, ...(statement.value === undefined ? [] : [statement.value])];
    const { words } = statement;
    const [first = '', ...others] = words;
    const near = /^[a-z]+$/i.test(first) ? commandMeant(this.parts.config, first, [...BUILTINS.keys()]) : undefined;
    // A word with capitals is more likely a wrong id than a misspelt command.
    const meant = first === first.toLowerCase() || near === first.toLowerCase() ? near : undefined;
    if (others.length === 0 && meant === undefined) return ['read', '--', first];
    const ids = (await this.parts.client.objects().catch(() => [])).map(({ id }) => id);
    const [whole, isId] = [words.join(' '), ids.includes(first)];
    if (ids.includes(whole)) return ['read', '--', whole];
    if (meant !== undefined && !isId)
      throw new KnxError('usage', `${quote(first)} is neither a command nor an object`, {
        hint: didYouMean(whole, ids) ?? `Did you mean ${meant}?`,
      });
    if (
      isId &&
      others.length === 1 &&
      /^(on|off|toggle|-?[\d.,]+)$/i.test(others.join()) &&
      !ids.includes(others.join())
    )
      throw new KnxError('usage', `To write, put = between the id and the value: ${first} = ${others.join()}`);
    return !isId && closest(whole, ids)?.includes(' ') ? ['read', '--', whole] : ['read', ...words];
  }
}

function mutable({ streams }: Output, isMuted: () => boolean): Output {
  const gate = (stream: Stream): Stream => diverted(stream, (content) => isMuted() || stream.write(content));
  return new Output({ ...streams, out: gate(streams.out), err: gate(streams.err) });
}
