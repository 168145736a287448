import { KnxError, quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import type { Priority } from '../bus/bus';
import type { ObjectFlags } from '../config/model';
import { parseFlags } from '../config/read-object';
import type { Value } from '../datapoints/datapoint-type';
import type { BOOLEAN_SUBTYPES } from '../datapoints/families/1-boolean';
import { refuseUnknownSettings } from '../config/settings';
import { either } from '../datapoints/family';
import type { ValueOf } from '../datapoints/value-types';

export type Access = 'input' | 'output' | 'param';

export interface DatapointDefinition<Type extends string = string> {
  /** It chooses the flags where none are given: `CWU` for an input, `CRT` for an output, no group object for a param. */
  readonly access: Access;
  /** Such as `9.001`. */
  readonly type: Type;
  /** Without one, the value is undefined until it is assigned or heard. */
  readonly default?: Assignable<Type>;
  /** Letters from `CRWTUIS`. */
  readonly flags?: string;
  /** `low` if absent. */
  readonly priority?: Priority;
}

type BooleanSubtypes = typeof BOOLEAN_SUBTYPES;
type Unpadded<Digits extends string> = Digits extends `0${infer Rest}` ? Unpadded<Rest> : Digits;
type Cased<Word extends string> = Word | Capitalize<Word> | Uppercase<Word>;

/** Where pKNyX's word is more than ours with a capital. */
interface OtherWords {
  13: 'Start/stop';
  22: 'Scene A' | 'Scene B';
  23: 'Only move Up/Down' | 'Move Up/Down + StepStop';
}

type WordsOfSubtype<Subtype> =
  | (Subtype extends keyof BooleanSubtypes ? Cased<BooleanSubtypes[Subtype][1 | 2]> : never)
  | (Subtype extends keyof OtherWords ? OtherWords[Subtype] : never)
  | Cased<'on' | 'off'>;

type WordsOf<Type extends string> = Type extends `1.${infer Digits}`
  ? WordsOfSubtype<Unpadded<Digits> extends `${infer Subtype extends number}` ? Subtype : 1>
  : string;

/** What may be assigned to a datapoint of a type: its own values, and the words and codes that stand for them. */
export type Assignable<Type extends string> = string extends Type
  ? Value | bigint | Date
  : [ValueOf<Type>] extends [boolean]
    ? boolean | 0 | 1 | WordsOf<Type>
    : Type extends `${'10' | '11' | '19'}.${string}`
      ? string | Date
      : Type extends `${'3' | '20' | '232' | '251'}.${string}`
        ? ValueOf<Type> | number
        : ValueOf<Type> | (Type extends `29.${string}` ? bigint : never);

export const ACCESSES: readonly Access[] = ['input', 'output', 'param'];
export const PRIORITIES: readonly Priority[] = ['low', 'normal', 'urgent', 'system'];
export const USUAL_FLAGS: Readonly<Partial<Record<Access, string>>> = { input: 'CWU', output: 'CRT' };

/** pKNyX's names for what has another name here. */
const RENAMED = new Map([
  ['dptId', 'type'],
  ['initValue', 'default'],
]);

export function readFlags(letters: unknown): ObjectFlags {
  if (typeof letters === 'string' && /^[CRWTUIS]*$/i.test(letters)) return parseFlags(letters);
  throw new KnxError('value', `${quote(String(letters))} are not flags`, { hint: 'Use letters from CRWTUIS.' });
}

export function readChoice<Word extends string>(what: string, given: unknown, words: readonly Word[]): Word {
  const word = words.find((each) => each === given);
  if (word) return word;
  const problem = typeof given === 'string' ? `${quote(given)} is not a known ${what}` : `The ${what} is missing`;
  throw new KnxError('value', problem, { hint: `Write ${either(words)}.` });
}

/** Knows pKNyX's names for some settings. */
export function refuseUnknownKeys(settings: unknown, keys: readonly string[]): void {
  refuseUnknownSettings(settings, keys, RENAMED);
}

/** `Block "timer"`, or `Block "timer", datapoint "delay"`. */
export function labelOf(block: string, datapoint?: string): string {
  return `Block ${quote(block)}${datapoint === undefined ? '' : `, datapoint ${quote(datapoint)}`}`;
}

/** The same error with `label` in front, and a stack that starts near the user's line. */
export function labelled(label: string, error: unknown): unknown {
  if (!(error instanceof KnxError)) return error;
  return new KnxError(error.code, `${label}: ${error.problem}`, { hint: error.hint });
}

/** Programs without types pass anything where a text is expected. */
export function asText(given: unknown): string {
  return String(given);
}

export function unknownName(what: string, name: unknown, known: Iterable<string>): KnxError {
  const names = [...known];
  const list = names.length > 0 && names.length <= 12 ? `Use ${either(names)}.` : undefined;
  return new KnxError('config', `Unknown ${what} ${quote(String(name))}`, {
    hint: didYouMean(String(name), names) ?? list,
  });
}
