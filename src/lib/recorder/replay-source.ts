import type { Telegram } from '../bus/bus';
import { KnxError } from '../base/errors';
import type { IndividualAddress } from '../datapoints/address';
import { DAY } from '../time/duration';
import type { TimeZone } from '../time/time-zone';
import type { Gap, InputRow, TimeRange } from './answers';
import { isSqliteFile } from './file/database';
import { describeSkipped, readTelegramLog } from './logs/read-log';
import { fromRow, type PastTelegram } from './past-telegram';
import { type HouseRecord, pagesOf } from './record';
import { RecordFile } from './record-file';

/** What came to a house from outside. */
export type ReplayInput =
  | { readonly kind: 'telegram'; readonly time: number; readonly telegram: Telegram }
  | {
      readonly kind: 'write';
      readonly time: number;
      readonly client: string;
      readonly values: readonly [id: string, text: string][];
    }
  | { readonly kind: 'port'; readonly time: number; readonly port: string; readonly data?: Uint8Array };

/** An object's value as a record has it, or as the last telegram on an address tells it. */
export type PastState =
  /** `hasChanged` since the engine last started. */
  { readonly id: string; readonly text: string; readonly hasChanged: boolean } | { readonly telegram: Telegram };

export interface ReplayOptions extends TimeRange {
  readonly zone: TimeZone;
  /** Their telegrams were the old rules' doing, and are no input. A record knows its own. */
  readonly ownSenders?: readonly IndividualAddress[];
  /** The virtual devices run again, so what they sent is no input. */
  readonly hasDevices?: boolean;
}

/** A stretch of a house's past. Any number of simulations can read it. */
export interface ReplaySource {
  readonly since: number;
  readonly until: number;
  /** Up to a day before `since`. Running from there unseen gives the rules their states and pending actions. */
  readonly leadIn: number;
  /** Whether the engine started at `leadIn`. If it was running already, no start-up list runs. */
  readonly isEngineStart: boolean;
  /** Whether a read request could be answered. */
  readonly hasPeers: boolean;
  readonly isRecord: boolean;
  readonly gaps: readonly Gap[];
  readonly warning?: string;
  stateAt(moment: 'leadIn' | 'since'): readonly PastState[];
  /** From `leadIn` to `until`, in the order of time. A page may be empty. */
  inputs(): AsyncIterator<readonly ReplayInput[], void>;
  close(): void;
}

const LONGEST_LEAD_IN = DAY;
const INPUTS_AT_ONCE = 1000;

/** `file` is a record or a telegram log. */
export async function openReplay(file: string, options: ReplayOptions): Promise<ReplaySource> {
  if (!isSqliteFile(file)) return replayOfLog(file, options);
  const record = new RecordFile(file);
  try {
    return { ...(await replayOfRecord(record, file, options)), close: () => record.close() };
  } catch (error) {
    record.close();
    throw error;
  }
}

async function replayOfRecord(
  record: HouseRecord,
  file: string,
  options: ReplayOptions,
): Promise<Omit<ReplaySource, 'close'>> {
  const covered = await record.ask('summary', {});
  const { since, until } = spanWithin(covered, options, file, covered.steadySince);
  const run = await record.ask('run', { at: since });
  const earliest = Math.max(since - LONGEST_LEAD_IN, since < covered.steadySince ? covered.since : covered.steadySince);
  const isEngineStart = run.startedAt !== undefined && run.startedAt >= earliest;
  const leadIn = isEngineStart ? (run.startedAt ?? since) : earliest;
  const stateBefore = async (moment: number): Promise<PastState[]> => {
    const values = await record.ask('values', { at: moment === run.startedAt ? moment : moment - 1 });
    return values.flatMap(({ id, text, isChange, since: changedAt = 0 }) => {
      return text === undefined ? [] : { id, text, hasChanged: isChange && changedAt >= (run.startedAt ?? -Infinity) };
    });
  };
  const states = { leadIn: await stateBefore(leadIn), since: await stateBefore(since) };
  return {
    since,
    until,
    leadIn,
    isEngineStart,
    hasPeers: run.hasPeers,
    isRecord: true,
    gaps: (await record.ask('gaps', { since, until })).filter((gap) => gap.since < covered.until),
    stateAt: (moment) => states[moment],
    inputs: () => recordedInputs(record, { since: leadIn, until }, isInputFor(options)),
  };
}

/** Telegrams and the other inputs are in two tables. Their times and ids give the order. */
async function* recordedInputs(
  record: HouseRecord,
  range: TimeRange,
  isInput: (past: PastTelegram) => boolean,
): AsyncGenerator<readonly ReplayInput[], void> {
  const otherPages = pagesOf(range, (page) => record.ask('inputs', page));
  const nextOthers = async (): Promise<InputRow[]> => (await otherPages.next()).value?.toReversed() ?? [];
  let others = await nextOthers();
  let inputs: ReplayInput[] = [];
  const isOtherBefore = (time: number, id: number): boolean => {
    const other = others.at(-1);
    return other !== undefined && (other[0] < time || (other[0] === time && other[4] < id));
  };
  async function* takeOthersBefore(time: number, id: number): AsyncGenerator<readonly ReplayInput[], void> {
    for (let other; isOtherBefore(time, id) && (other = others.pop());) {
      inputs.push(inputOf(other));
      if (others.length > 0) continue;
      others = await nextOthers();
      yield inputs.splice(0);
    }
  }
  for await (const rows of pagesOf(range, (page) => record.ask('telegrams', page))) {
    for (const row of rows) {
      if (isOtherBefore(row[0], row[9])) yield* takeOthersBefore(row[0], row[9]);
      const past = fromRow(row);
      if (isInput(past)) inputs.push({ kind: 'telegram', time: past.time, telegram: past.telegram });
    }
    yield inputs;
    inputs = [];
  }
  yield* takeOthersBefore(Infinity, 0);
}

function inputOf([time, kind, name, detail]: InputRow): ReplayInput {
  if (kind === 'write') return { kind, time, client: name, values: JSON.parse(detail ?? '[]') as [string, string][] };
  return { kind: 'port', time, port: name, data: detail === null ? undefined : Buffer.from(detail, 'hex') };
}

async function replayOfLog(file: string, options: ReplayOptions): Promise<ReplaySource> {
  const log = await readTelegramLog(file, options.zone);
  const { telegrams } = log;
  const warning = describeSkipped(log, file);
  const [first, last] = [telegrams[0]?.time, telegrams.at(-1)?.time];
  if (first === undefined || last === undefined)
    throw new KnxError('file', `${file} has no telegram to replay`, { hint: warning });
  const { since, until } = spanWithin({ since: first, until: last }, options, file);
  const leadIn = Math.max(first, since - LONGEST_LEAD_IN);
  const isInput = isInputFor(options);
  return {
    since,
    until,
    leadIn,
    isEngineStart: leadIn === first,
    // A log that ETS saved has no answers to our read requests.
    hasPeers: false,
    isRecord: false,
    gaps: [],
    warning,
    stateAt(moment) {
      const latest = new Map<number, Telegram>();
      for (const { time, telegram } of telegrams) {
        if (time >= (moment === 'since' ? since : leadIn)) break;
        if (telegram.service === 'read') continue;
        // An object with several addresses ends up with the value that came last.
        latest.delete(telegram.destination);
        latest.set(telegram.destination, telegram);
      }
      return Array.from(latest.values(), (telegram) => ({ telegram }));
    },
    inputs() {
      let start = 0;
      const next = (): IteratorResult<ReplayInput[], void> => {
        if (start >= telegrams.length) return { done: true, value: undefined };
        const some = telegrams.slice(start, (start += INPUTS_AT_ONCE));
        const wanted = some.filter((past) => past.time >= leadIn && past.time <= until && isInput(past));
        return { value: wanted.map(({ time, telegram }) => ({ kind: 'telegram', time, telegram })) };
      };
      return { next: () => Promise.resolve(next()) };
    },
    close: () => undefined,
  };
}

function isInputFor({ ownSenders = [], hasDevices }: ReplayOptions): (past: PastTelegram) => boolean {
  return ({ origin, isRepeat, telegram: { source } }) =>
    origin !== 'engine' &&
    !isRepeat &&
    !ownSenders.includes(source) &&
    !(hasDevices && origin === 'local' && source !== 0);
}

/** `until` may lie beyond the end, so that what was pending then can be seen. */
function spanWithin(
  covered: Required<TimeRange>,
  options: ReplayOptions,
  file: string,
  usualStart = covered.since,
): Required<TimeRange> {
  const { zone, until = covered.until } = options;
  const since = Math.max(options.since ?? usualStart, covered.since);
  if (since <= Math.min(until, covered.until)) return { since, until };
  const hint = `It goes from ${zone.iso(covered.since)} to ${zone.iso(covered.until)}.`;
  throw new KnxError('usage', `${file} has nothing of that time`, { hint });
}
