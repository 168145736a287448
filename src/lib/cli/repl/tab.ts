import fs from 'node:fs';
import type { Config } from '@oclif/core';
import stringWidth from 'string-width';
import { countOf, escapeControls } from '../../base/text';
import { type Candidate, extension, narrow } from '../completion/candidates';
import { commandNames, completeCommandLine, type Completion, type HouseNames, valuesOf } from '../completion/complete';
import { quoteWord, splitAtCursor, splitWords, type Word } from '../completion/words';
import type { Output } from '../framework/output';
import { BUILTINS, OUTSIDE_ONLY } from './builtins';
import type { TabResult } from './line-editor';
import { commandWords, findEqualsSign } from './statement';

export interface TabParts {
  readonly config: Config;
  readonly house: HouseNames;
  readonly output: Output;
  readonly isCommand: (word: string) => boolean;
  readonly watched: () => readonly string[];
}

/** `word` is the part of the line that a candidate replaces. */
type Found = Completion & { readonly word: Word };

const MOST_ROWS = 16;
const GAP = 2;

/** Completes the line up to the cursor as far as is certain. Where it cannot go on, it lists the choices. */
export async function pressTab(head: string, parts: TabParts): Promise<TabResult> {
  const { word, kept, candidates: found } = await findCandidates(head, parts);
  const typed = word.text.slice(kept.length);
  const all = (found === 'files' ? filesStartingWith(typed) : found).filter(({ text }) => !/\p{Cc}/u.test(text));
  const [first] = all;
  if (!first) return {};
  const isFinished = all.length === 1 && !first.isPartial;
  const text = all.length === 1 ? first.text : extension(all, typed);
  if (text === undefined || (text === typed && !isFinished)) return { listing: await list(all, typed, parts.output) };
  const written = quoteWord(text, { isFinished, quote: word.openQuote });
  return { head: `${head.slice(0, word.start)}${kept}${written}${isFinished ? ' ' : ''}` };
}

async function findCandidates(head: string, parts: TabParts): Promise<Found> {
  const { config, house, isCommand } = parts;
  const { before, current } = splitAtCursor(head, 'knx');
  const found = (candidates: readonly Candidate[], word = current): Found => ({ word, kept: '', candidates });
  const objects = (): Promise<readonly Candidate[]> => house.objects().catch(() => []);
  const commands = (): Candidate[] => [
    ...commandNames(config).filter(({ text }) => !OUTSIDE_ONLY.has(text)),
    ...Array.from(BUILTINS, ([text, { summary }]) => ({ text, description: summary })),
  ];

  const words = before.length > 0 ? commandWords(head, [...before, current], isCommand) : undefined;
  if (words) {
    const texts = words.slice(0, -1).map(({ text }) => text);
    const [name = 'help'] = texts;
    if (name === 'help' && texts.length <= 1) return found(narrow(commands(), current.text));
    if (name === 'watch') return found(narrow(await objects(), current.text, { anywhere: true }));
    if (name === 'unwatch')
      return found(
        narrow(
          parts.watched().map((text) => ({ text })),
          current.text,
        ),
      );
    return { ...(await completeCommandLine(config, texts, current.text, () => house)), word: current };
  }

  const sign = findEqualsSign(head, [...before, current]);
  if (sign !== undefined) {
    const id = splitWords(head.slice(0, sign)).map(({ text }) => text);
    const value = restOf(head, sign + 1);
    return found(narrow(await house.typeOf(id.join(' ')).then(valuesOf, () => []), value.text), value);
  }

  if (head.trim() === '') return found(commands());
  // An id may hold spaces without quotes, so the whole line is tried before its last word.
  const line = restOf(head, 0);
  const starting = narrow([...(before.length === 0 ? commands() : []), ...(await objects())], line.text);
  if (starting.length > 0) return found(starting, line);
  if (before.length === 1 && current.text === '') return found([{ text: '=' }]);
  return found(narrow(await objects(), current.text, { anywhere: true }));
}

/** The line from `offset` on, taken as one word. */
function restOf(head: string, offset: number): Word {
  const start = offset + head.slice(offset).search(/\S|$/);
  const { before, current } = splitAtCursor(`= ${head.slice(start)}`, 'knx');
  const text = [...before.slice(1), current].map((word) => word.text).join(' ');
  return { text, start, end: head.length, openQuote: current.openQuote };
}

function filesStartingWith(typed: string): Candidate[] {
  const folder = typed.slice(0, typed.lastIndexOf('/') + 1);
  try {
    const entries = fs.readdirSync(folder || '.', { withFileTypes: true });
    const shown = entries.filter(({ name }) => !name.startsWith('.') || typed.startsWith(`${folder}.`));
    const isFolder = (entry: fs.Dirent): boolean => entry.isDirectory();
    return narrow(
      shown.map((entry) => ({ text: folder + entry.name + (isFolder(entry) ? '/' : ''), isPartial: isFolder(entry) })),
      typed,
    );
  } catch {
    return [];
  }
}

/** A few choices come with their descriptions, more stand in columns, and very many are gathered into groups. */
async function list(all: readonly Candidate[], typed: string, output: Output): Promise<string> {
  const { dim } = await output.colours();
  const candidates = all.length > 3 * MOST_ROWS ? gather(all, typed) : all;
  const names = candidates.slice(0, 10 * MOST_ROWS).map(({ text }) => escapeControls(text));
  const width = Math.max(...names.map((name) => stringWidth(name))) + GAP;
  const pad = (name: string): string => name + ' '.repeat(width - stringWidth(name));
  if (names.length <= MOST_ROWS && candidates.some(({ description }) => description)) {
    const room = Math.max(0, output.width - width - 1);
    return names
      .map((name, index) => pad(name) + dim(escapeControls(candidates[index]?.description ?? '').slice(0, room)))
      .join('\n');
  }
  const columns = Math.max(1, Math.floor(output.width / width));
  const shown = names.slice(0, columns * MOST_ROWS);
  const rows = Math.ceil(shown.length / columns);
  const lines = Array.from({ length: rows }, (_, row) =>
    shown
      .filter((_name, index) => index % rows === row)
      .map(pad)
      .join('')
      .trimEnd(),
  );
  const more = candidates.length - shown.length;
  return [...lines, ...(more > 0 ? [dim(`and ${more} more`)] : [])].join('\n');
}

/** `Lights.Hall` and `Lights.Kitchen` become `Lights.…`. */
function gather(candidates: readonly Candidate[], typed: string): Candidate[] {
  const groups = new Map<string, Candidate[]>();
  for (const candidate of candidates) {
    const cut = candidate.text.slice(typed.length).search(/[._ ]/);
    const name = cut < 0 ? candidate.text : candidate.text.slice(0, typed.length + cut + 1);
    if (!groups.get(name)?.push(candidate)) groups.set(name, [candidate]);
  }
  return [...groups].flatMap(([name, members]) =>
    members.length === 1 ? members : { text: `${name}…`, description: countOf(members.length, 'choice') },
  );
}
