import type { ChalkInstance } from 'chalk';
import stringWidth from 'string-width';
import { escapeControls } from '../base/text';
import type { Difference } from '../simulation/compare';
import type { SimulationEvent } from '../simulation/events';

/** An event, or with `--compare` a difference. */
export type Entry = SimulationEvent & { readonly only?: Difference['only'] };

export interface TimelineLayout {
  /** A person gets a heading for each day. A pipe gets the date in each line, for grep. */
  readonly isForPeople: boolean;
  readonly colours: ChalkInstance;
  /** The ids that are likely to show. Lines leave as they come, so the columns are sized beforehand. */
  readonly ids: Iterable<string>;
}

interface Cells {
  readonly subject: string;
  readonly what: string;
  readonly why?: string;
}

const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const MONTHS = 'January February March April May June July August September October November December'.split(' ');
const SUBJECT_WIDTH = { least: 'callback'.length, most: 36 };
const VALUE_WIDTH = 8;
const TIME_WIDTH = '00:00:00'.length;

/** Turns events into lines, one after another. */
export class Timeline {
  private readonly subjectWidth: number;
  private last = '';

  constructor(private readonly layout: TimelineLayout) {
    let widest = SUBJECT_WIDTH.least;
    for (const id of layout.ids) widest = Math.max(widest, widthOf(id));
    this.subjectWidth = Math.min(widest, SUBJECT_WIDTH.most);
  }

  /** One line, after any headings that it needs. */
  format(entry: Entry): string {
    const { time, only } = entry;
    const { isForPeople, colours } = this.layout;
    const { last } = this;
    this.last = time;
    const mark = only === undefined ? '' : only === 'config' ? `${colours.red('-')} ` : `${colours.green('+')} `;
    const clock = time.slice(11, -6);
    if (!isForPeople) return `${mark}${time.slice(0, 10)} ${clock}  ${this.body(entry)}`;
    const heading = time === last ? '' : this.headingBetween(last, time);
    const shown = time === last ? ' '.repeat(TIME_WIDTH) : clock.slice(0, TIME_WIDTH);
    const fraction = clock.length > TIME_WIDTH && time !== last ? colours.dim(clock.slice(TIME_WIDTH)) : '';
    return `${heading}  ${shown}${fraction || '    '}  ${mark}${this.body(entry)}`;
  }

  private headingBetween(last: string, time: string): string {
    const { colours } = this.layout;
    const day = time.slice(0, 10);
    const title = last.startsWith(day) ? '' : `\n${colours.bold(describeDay(day))}\n`;
    if (last === '' || last.endsWith(time.slice(-6))) return title;
    return `${title}  ${colours.dim(`The clocks have changed to UTC${time.slice(-6)}.`)}\n`;
  }

  private body(entry: Entry): string {
    const { colours } = this.layout;
    const { subject, what, why } = cellsOf(entry);
    const [name, text] = [escapeControls(subject), escapeControls(what)];
    const [paintName, paintText] = paintsOf(entry, colours);
    const start = `${paintName(name)}${gap(name, this.subjectWidth)}${paintText(text)}`;
    return why === undefined ? start : `${start}${gap(text, VALUE_WIDTH)}${colours.dim(escapeControls(why))}`;
  }
}

/** `Tuesday 9 March 2027`, from an ISO date or time. */
export function describeDay(time: string): string {
  const date = new Date(time.slice(0, 10));
  return `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
}

function cellsOf(event: SimulationEvent): Cells {
  const { kind, text } = event;
  const why = event.rule === undefined ? undefined : `rule ${event.rule}`;
  switch (kind) {
    case 'change':
      return { subject: event.id, what: withUnit(text, event.unit), why: event.because };
    case 'email':
      return { subject: kind, what: `to ${event.to}: ${event.subject} ${JSON.stringify(text.trim())}`, why };
    case 'sms':
      return { subject: kind, what: `to ${event.to}: ${text}`, why };
    case 'ioport':
      return {
        subject: kind,
        what: `${event.port}: ${/[^\P{Cc}\r\n\t]/u.test(text) ? `hex ${event.hex}` : text}`,
        why,
      };
    case 'log':
      return { subject: event.level === 'warn' ? 'warning' : event.level, what: text };
    default:
      return { subject: kind, what: text, why };
  }
}

function withUnit(text: string, unit: string | undefined): string {
  if (text === '') return '""';
  return unit === undefined ? text : `${text}${unit === '°' ? '' : ' '}${unit}`;
}

type Paint = (text: string) => string;

function paintsOf(event: Entry, colours: ChalkInstance): [subject: Paint, what: Paint] {
  if (event.only) return event.only === 'config' ? [colours.red, colours.red] : [colours.green, colours.green];
  switch (event.kind) {
    case 'change': {
      const value = event.value === true ? colours.green : event.value === false ? String : colours.cyan;
      return [event.because === '--set' ? colours.bold : String, value];
    }
    case 'log': {
      const paint = event.level === 'error' ? colours.red : event.level === 'warn' ? colours.yellow : colours.dim;
      return [paint, paint];
    }
    case 'ignored':
    case 'telegram':
      return [colours.dim, colours.dim];
    default:
      return [colours.magenta, String];
  }
}

function gap(text: string, width: number): string {
  return ' '.repeat(Math.max(0, width - widthOf(text)) + 2);
}

/** The full measure is slow, and a year has many lines. */
function widthOf(text: string): number {
  return /^[ -~\xb0-\u02ff]*$/.test(text) ? text.length : stringWidth(text);
}
