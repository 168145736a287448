import type Inquirer from 'inquirer';
import { KnxError } from '../../base/errors';
import { escapeControls } from '../../base/text';
import { fold } from '../completion/candidates';
import type { CommandSession } from '../framework/session';

export interface Choice<T> {
  readonly name: string;
  readonly value: T;
  /** What stays on the screen once it is chosen. */
  readonly short?: string;
}

type Question = Record<string, unknown> & { type: string; message: string };

const PAGE = 10;
/** Nobody scrolls further, and inquirer draws every row at every key. */
const MOST_FOUND = 200;

/** Asks a person. Ctrl-C rejects with an error that `reportFailure` keeps quiet about. */
export class Questions {
  constructor(private readonly session: CommandSession) {}

  select<T>(message: string, choices: readonly Choice<T>[], preferred?: T): Promise<T> {
    return this.ask({ type: 'select', message, choices, default: preferred, pageSize: PAGE, loop: false });
  }

  /** Each typed word narrows the list, whatever its case and accents. `keyOf` is the text that is searched. */
  search<T>(
    message: string,
    items: readonly T[],
    keyOf: (item: T) => string,
    show: (found: T[]) => Choice<T>[],
  ): Promise<T> {
    const keyed = items.map((item) => ({ item, key: fold(keyOf(item)) }));
    const source = (term = ''): Choice<T>[] => {
      const words = fold(term).split(/\s+/);
      const found = keyed.filter(({ key }) => words.every((word) => key.includes(word)));
      const isExact = ({ key }: { key: string }): number => Number(`${key} `.startsWith(`${words.join(' ')} `));
      found.sort((a, b) => isExact(b) - isExact(a));
      return show(found.slice(0, MOST_FOUND).map(({ item }) => item));
    };
    return this.ask({ type: 'search', message, source, pageSize: PAGE });
  }

  /** Asks until `check` throws no KnxError. */
  text(
    message: string,
    { preferred, check, isSecret }: { preferred?: string; check?: (text: string) => unknown; isSecret?: boolean } = {},
  ): Promise<string> {
    const validate = async (text: string): Promise<string | true> => {
      try {
        await check?.(text);
        return true;
      } catch (error) {
        if (error instanceof KnxError) return escapeControls(error.message);
        throw error;
      }
    };
    return this.ask({ type: isSecret ? 'password' : 'input', mask: '*', message, default: preferred, validate });
  }

  confirm(message: string, preferred = false): Promise<boolean> {
    return this.ask({ type: 'confirm', message, default: preferred });
  }

  private async ask<T>(question: Question): Promise<T> {
    const { default: inquirer } = await import('inquirer');
    const prompt = inquirer.createPromptModule({ signal: this.session.interruption() });
    const asked = [{ ...question, name: 'answer' }] as unknown as Parameters<typeof Inquirer.prompt>[0];
    return ((await prompt(asked)) as { answer: T }).answer;
  }
}
