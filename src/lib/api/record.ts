import { KnxError, quote, reasonOf } from '../base/errors';
import type { ObjectReport, RuleReport } from '../engine/reports';
import type { PastFiring } from '../recorder/answers';
import type { Question } from '../recorder/record';
import { endsWithin } from '../time/deadline';
import { SECOND } from '../time/duration';
import {
  type Field,
  type Fields,
  listOf,
  number,
  type Operation,
  optional,
  record,
  type Resources,
  text,
} from './operation';

/** What the record adds to a report on the present. */
export interface Remembered {
  /** Why the report does not look past the last start, although there is a record. */
  readonly recordProblem?: string;
}

export interface RememberedFiring extends Remembered {
  readonly earlierFiring?: PastFiring;
}

export type OrPromised<T> = T | Promise<T>;

const RANGE = { since: optional(number), until: optional(number) };
const bookmark: Field<number[]> = (value, name) => {
  const [time = 0, id = 0] = listOf(number)(value, name);
  return [time, id];
};
const PAGE = { ...RANGE, after: optional(bookmark) };

const QUESTIONS: Readonly<Record<Question, Fields<Record<string, unknown>>>> = {
  summary: {},
  why: { id: text, at: number },
  whyRule: { id: text, at: number },
  values: { at: number },
  run: { at: number },
  history: { id: text, ...RANGE, limit: optional(number), first: optional(number) },
  telegrams: PAGE,
  changes: PAGE,
  inputs: PAGE,
  gaps: RANGE,
  statistics: RANGE,
};

const SHOWN_CHANGES = 5;
/** A question about the present does not wait long for a slow disk. */
const LONGEST_WAIT = 3 * SECOND;

/** Puts a question to the recorder. `RecordReader` has them. */
export const askRecord: Operation<{ readonly question: string; readonly input: unknown }, Promise<unknown>> = {
  access: (_, { question }) => (question === 'inputs' ? { trusted: "Reading the ioports' recorded data" } : undefined),
  input: { question: text, input: (value) => value ?? {} },
  run({ api, engine }, { question, input }) {
    if (!Object.hasOwn(QUESTIONS, question)) throw new KnxError('unsupported', `A record has no ${quote(question)}`);
    if (!api.record) {
      const hint = engine.config.services.recorder
        ? "It is a sandbox. Name the real house's record with --record."
        : 'Add <recorder path="house.db"/> to <services>, or name a record with --record.';
      throw new KnxError('config', 'The engine keeps no record', { hint });
    }
    const known = question as Question;
    return api.record.ask(known, record<never>(QUESTIONS[known] as never)(input, 'input'));
  },
};

/** Fills the list of changes up with those from before the last start. */
export function withEarlierChanges(
  report: ObjectReport,
  { record: past, engine: { clock } }: Resources,
): OrPromised<ObjectReport & Remembered> {
  const { id, changes, origin, text: present } = report;
  if (!past || changes.length >= SHOWN_CHANGES) return report;
  return orElse(report, async () => {
    const earlier = await past.ask('why', { id, at: (changes.at(-1)?.time ?? clock.now() + 1) - 1 });
    const isKept = origin === 'storage' && earlier.changes[0]?.text === present;
    return { origin: isKept ? 'change' : origin, changes: [...changes, ...earlier.changes].slice(0, SHOWN_CHANGES) };
  });
}

/** Adds the last firing from before the last start, to a rule that has not fired since. */
export function withEarlierFiring(
  report: RuleReport,
  { record: past, engine: { clock } }: Resources,
): OrPromised<RuleReport & RememberedFiring> {
  if (!past || report.firedAt !== undefined) return report;
  return orElse(report, async () => {
    const { firings } = await past.ask('whyRule', { id: report.id, at: clock.now() });
    return { earlierFiring: firings[0] };
  });
}

async function orElse<Report, More>(
  report: Report,
  ask: () => Promise<More>,
): Promise<Report & Remembered & Partial<More>> {
  const asking = ask().catch((error: unknown) => ({ recordProblem: reasonOf(error) }));
  const more = (await endsWithin(LONGEST_WAIT, asking))
    ? await asking
    : { recordProblem: 'The record does not answer' };
  return { ...report, ...more } as Report & Remembered & Partial<More>;
}
