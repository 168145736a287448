import { HOUR, MINUTE, SECOND } from '../time/duration';
import type { TimeZone } from '../time/time-zone';
import type { HistoryPoint } from './backend';

const LINE = /^\0*\ufeff?((\d{4})-(\d\d?)-(\d\d?) (\d\d?)):([0-5]\d):([0-5]\d) >(?: |$)/;
const LINE_BREAKS = /[\0\n\v\f\r\x85\u2028\u2029]/;

/** linknx's line. A text that would break it is written as a JSON string. */
export function formatHistoryLine({ time, text }: HistoryPoint, zone: TimeZone): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const needsQuotes = LINE_BREAKS.test(text) || looksQuoted(text);
  return `${zone.linknxTime(time)} > ${needsQuotes ? JSON.stringify(text).replace(/[\x85\u2028\u2029]/g, escape) : text}\n`;
}

export function isHistoryLine(line: string): boolean {
  return LINE.test(line);
}

const HEAD = /[\0\xef\xbb\xbf]*\d{4}-\d\d?-\d\d? \d\d?:[0-5]\d:[0-5]\d >/y;
let lastHour = { label: '\n', wall: 0 };

/** What the wall clock showed, as if it were UTC, for the line that starts at `start` of a file read as Latin-1. */
export function wallTimeOfLine(text: string, start: number): number | undefined {
  HEAD.lastIndex = start;
  if (!HEAD.test(text)) return undefined;
  const minutes = HEAD.lastIndex - '00:00 >'.length;
  if (!text.startsWith(lastHour.label, start)) {
    const label = text.slice(start, minutes);
    const [year = 0, month = 0, day, hour] = label.match(/\d+/g)?.map(Number) ?? [];
    lastHour = { label, wall: Date.UTC(year, month - 1, day, hour) };
  }
  const twoDigitsAt = (at: number): number => 10 * (text.charCodeAt(at) & 15) + (text.charCodeAt(at + 1) & 15);
  return lastHour.wall + twoDigitsAt(minutes) * MINUTE + twoDigitsAt(minutes + 3) * SECOND;
}

/** Reads the lines of one file from the last to the first. */
export class HistoryLineReader {
  private hour = { label: '', start: 0, repeatsAfter: 0 };

  /** `following` is the time of what comes after the first line given. */
  constructor(
    private readonly zone: TimeZone,
    private following: number,
  ) {}

  read(line: string): HistoryPoint | undefined {
    const match = LINE.exec(line);
    if (!match) return undefined;
    const [head, label = '', year, month, day, hour, minute, second] = match;
    if (label !== this.hour.label) {
      const start = this.zone.instantOf({ year: Number(year), month: Number(month), day: Number(day) }, Number(hour));
      this.hour = { label, start, repeatsAfter: this.zone.offsetAt(start) - this.zone.offsetAt(start + HOUR) };
    }
    const first = this.hour.start + Number(minute) * MINUTE + Number(second) * SECOND;
    // The lines carry no offset, so only their order tells the two passes of autumn's repeated hour apart.
    const again = first + Math.max(0, this.hour.repeatsAfter);
    this.following = again <= this.following ? again : first;
    return { time: this.following, text: unquote(line.slice(head.length).replace(/\r$/, '')) };
  }
}

function looksQuoted(text: string): boolean {
  return text.startsWith('"') && text.endsWith('"') && text.includes('\\');
}

function unquote(text: string): string {
  if (!looksQuoted(text)) return text;
  try {
    return JSON.parse(text) as string;
  } catch {
    return text;
  }
}
