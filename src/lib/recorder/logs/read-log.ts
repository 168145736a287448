import { KnxError } from '../../base/errors';
import { countOf } from '../../base/text';
import { formatPayload } from '../../datapoints/payload';
import { SECOND } from '../../time/duration';
import type { TimeZone } from '../../time/time-zone';
import type { TimeRange } from '../answers';
import type { PastTelegram } from '../past-telegram';
import { EtsLog } from './ets-log';
import { JsonLog } from './json-log';
import type { LogFormat, SkipReason } from './log-format';
import { Splitter, textOf } from './log-text';

export interface TelegramLog {
  /** In the order of time. */
  readonly telegrams: readonly PastTelegram[];
  readonly skipped: Readonly<Record<SkipReason, number>>;
}

/** They must all be in memory to be sorted. */
const MOST_TELEGRAMS = 2_000_000;
const REPEAT_WINDOW = SECOND;
const SIGN_OF_A_LOG = /<(?:\w+:)?(?:CommunicationLog|Telegram)\b|"kind"\s*:/i;
const LONGEST_PREAMBLE = 65_536;

/** Reads a log of ETS or of `knx monitor --json`, and keeps what lies in `range`. */
export async function readTelegramLog(file: string, zone: TimeZone, range: TimeRange = {}): Promise<TelegramLog> {
  const { since = -Infinity, until = Infinity } = range;
  const telegrams: PastTelegram[] = [];
  const skipped = { damaged: 0, other: 0, secured: 0 };
  const splitterFor = (format: LogFormat): Splitter =>
    new Splitter(format.boundary, (entry) => {
      for (const read of format.read(entry)) {
        if (typeof read === 'string') skipped[read] += 1;
        else if (read.time >= since && read.time <= until) telegrams.push(read);
      }
    });
  let splitter: Splitter | undefined;
  let preamble = '';
  for await (const text of textOf(file)) {
    if (splitter) splitter.write(text);
    else {
      const [sign] = SIGN_OF_A_LOG.exec((preamble += text)) ?? [];
      if (sign) (splitter = splitterFor(sign.startsWith('<') ? new EtsLog(zone) : new JsonLog(zone))).write(preamble);
      else if (preamble.length > LONGEST_PREAMBLE) break;
    }
    if (telegrams.length > MOST_TELEGRAMS) {
      const hint = 'Take a part of it with --since and --until.';
      throw new KnxError('limit', `${file} has more than the limit of ${MOST_TELEGRAMS} telegrams`, { hint });
    }
  }
  splitter?.end();
  if (!splitter && preamble.trim() !== '') {
    const hint =
      'knx reads the XML that ETS saves, and what "knx monitor --json" prints. A CSV holds no frames, so save it as XML.';
    throw new KnxError('file', `${file} is not a telegram log`, { hint });
  }
  return { telegrams: withTrueRepeats(inOrder(telegrams)), skipped };
}

/** A sentence, or nothing if all was read. */
export function describeSkipped({ skipped }: TelegramLog, file: string): string | undefined {
  const parts = [
    skipped.damaged > 0 && `${skipped.damaged} damaged or cut short`,
    skipped.other > 0 && `${skipped.other} not ${skipped.other === 1 ? 'a group telegram' : 'group telegrams'}`,
    skipped.secured > 0 && `${skipped.secured} encrypted by Data Secure`,
  ].filter(Boolean);
  const total = skipped.damaged + skipped.other + skipped.secured;
  return total === 0 ? undefined : `Skipped ${countOf(total, 'entry', 'entries')} of ${file}: ${parts.join(', ')}.`;
}

/** Those of one millisecond keep their order, which in a log with the newest first is from the end. */
function inOrder(telegrams: PastTelegram[]): PastTelegram[] {
  const isNewestFirst =
    (telegrams[0]?.time ?? 0) > (telegrams.at(-1)?.time ?? 0) &&
    telegrams.every(({ time }, index) => time <= (telegrams[index - 1]?.time ?? time));
  return isNewestFirst ? telegrams.reverse() : telegrams.sort((a, b) => a.time - b.time);
}

/** As on a live link, a frame that is flagged as a repeat is news unless its original came just before. */
function withTrueRepeats(telegrams: PastTelegram[]): PastTelegram[] {
  const contentOf = ({ telegram: { source, destination, service, payload } }: PastTelegram): string =>
    `${source} ${destination} ${service} ${formatPayload(payload)}`;
  for (const [index, past] of telegrams.entries()) {
    if (!past.isRepeat) continue;
    const recent = telegrams
      .slice(Math.max(0, index - 50), index)
      .filter(({ time }) => past.time - time <= REPEAT_WINDOW);
    if (!recent.some((earlier) => !earlier.isRepeat && contentOf(earlier) === contentOf(past)))
      telegrams[index] = { ...past, isRepeat: false };
  }
  return telegrams;
}
