import fs from 'node:fs';
import type Ical from 'ical.js';
import { decodeText } from '../base/decode-text';
import { KnxError, quote, reasonOf } from '../base/errors';
import { requireInstalled } from '../base/installation';
import { MEGABYTE, tooLarge } from '../base/limits';
import { withTimeLimit } from '../base/time-limit';
import { SECOND } from '../time/duration';
import type { Period } from './services-model';

type Component = InstanceType<typeof Ical.Component>;
type Time = InstanceType<typeof Ical.Time>;

export interface CalendarContent {
  readonly periods: readonly Period[];
  /** Why events were left out. */
  readonly problems: readonly string[];
}

/** Repeating events are written out up to here. */
const LAST_CALENDAR_YEAR = 2099;
const LARGEST_FILE = 4 * MEGABYTE;
const MOST_PERIODS = 100_000;
/** A rule that no date fits keeps ical.js searching for ever. */
const TIME_FOR_AN_EVENT = 5 * SECOND;
const TIME_FOR_A_FILE = 30 * SECOND;

export function readCalendarText(file: string): string {
  const stats = fs.statSync(file);
  if (!stats.isFile()) throw new KnxError('file', 'it is not a file');
  if (stats.size > LARGEST_FILE) throw tooLarge('it', LARGEST_FILE);
  return decodeText(fs.readFileSync(file)).text;
}

/** The times that the events of an iCalendar file take up. */
export function parseCalendar(text: string): CalendarContent {
  const ical = requireInstalled('ical.js') as typeof Ical;
  const lines = tidyLines(text);
  if (!/^BEGIN:VCALENDAR\n/i.test(lines)) throw new KnxError('file', 'it does not start with BEGIN:VCALENDAR');
  const parsed = ical.parse(lines) as unknown[];
  const calendars = typeof parsed[0] === 'string' ? [parsed] : (parsed as unknown[][]);
  const events = calendars.flatMap((calendar) => new ical.Component(calendar).getAllSubcomponents('vevent'));
  const moved = new Map<unknown, Component[]>();
  for (const event of events.filter((each) => each.hasProperty('recurrence-id'))) {
    const uid = event.getFirstPropertyValue('uid');
    moved.set(uid, [...(moved.get(uid) ?? []), event]);
  }
  const periods: Period[] = [];
  const problems: string[] = [];
  const deadline = performance.now() + TIME_FOR_A_FILE;
  for (const event of events) {
    const before = periods.length;
    const expand = (): void => {
      for (const period of periodsOf(ical, event, moved.get(event.getFirstPropertyValue('uid')) ?? [])) {
        if (periods.push(period) > MOST_PERIODS)
          throw new KnxError('limit', `there are more than ${MOST_PERIODS} dates`);
      }
    };
    try {
      const timeLeft = Math.max(1, Math.round(deadline - performance.now()));
      if (event.hasProperty('rrule')) withTimeLimit(Math.min(TIME_FOR_AN_EVENT, timeLeft), expand);
      else expand();
    } catch (error) {
      periods.length = before;
      problems.push(`${quote(String(event.getFirstPropertyValue('summary') ?? ''))} is left out: ${reasonOf(error)}`);
    }
  }
  return { periods, problems };
}

/** Mends what editors and simple exporters do, and ical.js does not take. */
function tidyLines(text: string): string {
  const lines = text
    .trim()
    .replace(/\r\n?/g, '\n')
    .replace(/\n[ \t]/g, '')
    .split('\n');
  const bareDate = /^(DTSTART|DTEND|RDATE|EXDATE|RECURRENCE-ID)(?=:\d{8}(,|$))/i;
  return lines.map((line) => line.trimEnd().replace(bareDate, '$1;VALUE=DATE')).join('\n');
}

/** `moved` are the events that each replace one repetition of this one. They have periods of their own. */
function* periodsOf(ical: typeof Ical, component: Component, moved: readonly Component[]): Iterable<Period> {
  if (String(component.getFirstPropertyValue('status')).toUpperCase() === 'CANCELLED') return;
  if (!component.hasProperty('dtstart')) throw new KnxError('file', 'it has no DTSTART');
  const event = new ical.Event(component, { exceptions: [] });
  const { startDate, duration } = event;
  const isLocal = startDate.isDate || startDate.zone === ical.Timezone.localTimezone;
  // To ical.js, a time without a zone is in UTC, which gives the wall time that a local period holds.
  const millisecondsOf = (time: Time): number => time.toUnixTime() * SECOND;
  const periodAt = (time: Time): Period => {
    const start = millisecondsOf(time);
    return { start, end: start + Math.max(1, duration.toSeconds() * SECOND), isLocal };
  };
  if (!event.isRecurring() || event.isRecurrenceException()) {
    yield periodAt(startDate);
    return;
  }
  const replaced = new Set(moved.map((other) => millisecondsOf(other.getFirstPropertyValue('recurrence-id') as Time)));
  // Without a rule, ical.js gives only the RDATEs.
  if (!component.hasProperty('rrule') && !replaced.has(millisecondsOf(startDate))) yield periodAt(startDate);
  const starts = event.iterator();
  for (let time; (time = starts.next() as Time | undefined) && time.year <= LAST_CALENDAR_YEAR;) {
    if (!replaced.has(millisecondsOf(time))) yield periodAt(time);
  }
}
