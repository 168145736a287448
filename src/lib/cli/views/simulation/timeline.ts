import type { ChalkInstance } from 'chalk';
import { textWithUnit } from '../../../datapoints/values';
import stringWidth from 'string-width';
import { escapeControls } from '../../../base/text';
import type { Difference } from '../../../simulation/compare';
import type { SimulationEvent } from '../../../simulation/events';
import { MONTH_NAMES, WEEKDAY_NAMES } from '../../../time/names';

/** An event, or with `--compare` a difference. */
export type Entry = SimulationEvent & { readonly only?: Difference['only'] };

export interface TimelineLayout {
  /** That of the terminal, which gets a heading for each day. Without it each line has its date, for grep. */
  readonly width: number | undefined;
  readonly colours: ChalkInstance;
  /** The ids that are likely to show. Lines leave as they come, so the columns are sized beforehand. */
  readonly ids: Iterable<string>;
}

interface Cells {
  readonly subject: string;
  readonly what: string;
  readonly why?: string;
}

const SUBJECT_WIDTH = { least: 'callback'.length, most: 36 };
const VALUE_WIDTH = 8;
const TIME_WIDTH = '00:00:00.000 '.length;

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
    const { width, colours } = this.layout;
    const mark = only === undefined ? '' : only === 'config' ? `${colours.red('-')} ` : `${colours.green('+')} `;
    if (width === undefined) return `${mark}${time.slice(0, 10)} ${time.slice(11, -6)}  ${this.body(entry, Infinity)}`;
    const { last } = this;
    this.last = time;
    const body = mark + this.body(entry, width - TIME_WIDTH - (mark ? 2 : 0));
    if (time === last) return ' '.repeat(TIME_WIDTH) + body;
    const [clock, fraction] = [time.slice(11, 19), time.slice(19, -6)];
    return `${this.headingBetween(last, time)}${clock}${fraction ? colours.dim(fraction) : '    '} ${body}`;
  }

  private headingBetween(last: string, time: string): string {
    const { colours } = this.layout;
    const day = time.slice(0, 10);
    const title = last.startsWith(day) ? '' : `\n${colours.bold(describeDay(day))}\n`;
    if (last === '' || last.endsWith(time.slice(-6))) return title;
    return `${title}${colours.dim(`The clocks have changed to UTC${time.slice(-6)}.`)}\n`;
  }

  private body(entry: Entry, room: number): string {
    const { colours } = this.layout;
    const { subject, what, why } = cellsOf(entry);
    const [name, text] = [escapeControls(subject), escapeControls(what)];
    const [paintName, paintText] = paintsOf(entry, colours);
    const [nameGap, textGap] = [gap(name, this.subjectWidth), gap(text, VALUE_WIDTH)];
    if (why === undefined) {
      // A stack trace keeps its lines on a terminal.
      const indent = `\n${' '.repeat(TIME_WIDTH + this.subjectWidth + 2)}`;
      const lines = room === Infinity ? text : what.split(/\n */).map(escapeControls).join(indent);
      return paintName(name) + nameGap + paintText(lines);
    }
    const start = paintName(name) + nameGap + paintText(text) + textGap;
    if (room === Infinity) return start + colours.dim(escapeControls(why));
    const left = room - widthOf(name + nameGap + text + textGap);
    return start + colours.dim(shorten(escapeControls(why), left));
  }
}

/** What set a rule off gives way in a narrow window. The rule itself does not. */
function shorten(why: string, room: number): string {
  const comma = why.indexOf(', ');
  if (widthOf(why) <= room || comma < 0) return why;
  const wordEnd = why.lastIndexOf(' ', room - 2);
  return wordEnd > comma + 8 ? `${why.slice(0, wordEnd)} …` : why.slice(0, comma);
}

/** `Tuesday 9 March 2027`, from an ISO date or time. */
export function describeDay(time: string): string {
  const date = new Date(time.slice(0, 10));
  return `${WEEKDAY_NAMES[(date.getUTCDay() || 7) - 1]} ${date.getUTCDate()} ${MONTH_NAMES[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
}

function cellsOf(event: SimulationEvent): Cells {
  const { kind, text } = event;
  const why = event.rule === undefined ? undefined : `rule ${event.rule}`;
  switch (kind) {
    case 'change':
      return { subject: event.id, what: text === '' ? '""' : textWithUnit(event, text), why: event.because };
    case 'shell':
      return { subject: kind, what: text, why: why ?? event.because };
    case 'email':
      return { subject: kind, what: `to ${event.to}: ${event.subject} ${JSON.stringify(text.trim())}`, why };
    case 'sms':
      return { subject: kind, what: `to ${event.to}: ${text}`, why };
    case 'http':
      return { subject: kind, what: `${event.method} ${event.url} ${text}`.trimEnd(), why };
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
