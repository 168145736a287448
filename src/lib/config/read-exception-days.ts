import path from 'node:path';
import { reasonOf } from '../base/errors';
import type { XmlElement } from '../xml/element';
import { type CalendarContent, parseCalendar, readCalendarText } from './calendar-file';
import type { DatePattern, ExceptionDay } from './services-model';
import type { Bounds, Tag } from './tag';

const DATE_FIELDS = ['day', 'month', 'year', 'easter'];

/** Every live change reads the services again, and a calendar seldom differs. */
const lastRead = new WeakMap<XmlElement, CalendarContent & { readonly text: string }>();

/** A calendar's path counts from `folder`. */
export function readExceptionDays(tag: Tag, folder: string): ExceptionDay[] {
  return [
    ...tag.children('date').flatMap(readDate),
    ...tag.children('calendar').flatMap((child) => readCalendar(child, folder)),
  ];
}

/** A field of a date or a time, where -1 means any, like an absent one. */
export function readField(tag: Tag, name: string, bounds: Bounds): number | undefined {
  return tag.text(name)?.trim() === '-1' ? undefined : tag.integer(name, bounds);
}

export function readDatePattern(tag: Tag): DatePattern {
  const year = readField(tag, 'year', { min: 0, max: 9999 });
  return {
    // linknx takes a year as C counts it, too.
    year: year !== undefined && year < 1900 ? year + 1900 : year,
    month: readField(tag, 'month', { min: 1, max: 12 }),
    day: tag.text('day')?.trim().toLowerCase() === 'last' ? 'last' : readField(tag, 'day', { min: 1, max: 31 }),
  };
}

function readDate(tag: Tag): ExceptionDay[] {
  if (DATE_FIELDS.every((name) => tag.text(name) === undefined)) {
    const hint = 'Write it as <date day="25" month="12"/> or <date easter="1"/>.';
    tag.warn('<date> has no day, month or year, so every day is an exception day', undefined, hint);
  }
  const pattern = readDatePattern(tag);
  if (tag.text('easter') === undefined) return [pattern];
  const easter = tag.leniently(() => tag.integer('easter', { min: -365, max: 365 }));
  return easter === undefined ? [] : [{ ...pattern, easter }];
}

/** A house does not stay dark because its list of holidays is missing, so nothing here is an error. */
function readCalendar(tag: Tag, folder: string): ExceptionDay[] {
  const name = tag.leniently(() => tag.required('file'));
  if (name === '') return [];
  const file = path.resolve(folder, name);
  try {
    const text = readCalendarText(file);
    const known = lastRead.get(tag.xml);
    const content = known?.text === text ? known : { text, ...parseCalendar(text) };
    lastRead.set(tag.xml, content);
    const { periods, problems } = content;
    for (const problem of problems) tag.warn(`in ${file}, the event ${problem}`, 'file');
    if (periods.length + problems.length === 0) tag.warn(`${file} has no events`, 'file');
    return periods.length === 0 ? [] : [{ periods }];
  } catch (error) {
    const hint = 'It must be an iCalendar (.ics) file. A relative path counts from the configuration.';
    tag.warn(`${file} gives no exception days: ${reasonOf(error)}`, 'file', hint);
    return [];
  }
}
