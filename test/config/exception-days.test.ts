import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { inspectConfigFile } from '../../src/lib/check/config-file';
import { mergeChanges } from '../../src/lib/config/merge';
import { type HouseConfig, readHouseConfig } from '../../src/lib/engine/grammar';
import { Calendar } from '../../src/lib/engine/schedule/calendar';
import { addDays, TimeZone } from '../../src/lib/time/time-zone';
import { readXml } from '../../src/lib/xml/read';
import { scratchFolder } from '../support/scratch';

async function read(days: string, files: Record<string, string | Uint8Array> = {}) {
  const folder = scratchFolder({
    'house.xml': `<config><services><exceptiondays>${days}</exceptiondays></services></config>`,
    ...files,
  });
  return { folder, ...(await inspectConfigFile(path.join(folder, 'house.xml'))) };
}

function daysOf({ services }: HouseConfig, year = 2027): string[] {
  const calendar = new Calendar(TimeZone.named('Europe/Paris'), services);
  const dates = Array.from({ length: 365 }, (_, days) => addDays({ year, month: 1, day: 1 }, days));
  return dates.filter((date) => calendar.isExceptionDay(date)).map(({ month, day }) => `${month}-${day}`);
}

const event = (...lines: string[]) => ['BEGIN:VEVENT', 'SUMMARY:Fête', ...lines, 'END:VEVENT'].join('\n');
const calendarOf = (...events: string[]) =>
  ['BEGIN:VCALENDAR', 'VERSION:2.0', ...events, 'END:VCALENDAR', ''].join('\n');
const CALENDAR = '<calendar file="holidays.ics"/>';

describe('easter', () => {
  test.each([
    [1981, '4-19'],
    [2008, '3-23'],
    [2024, '3-31'],
    [2027, '3-28'],
    [2038, '4-25'],
    [2049, '4-18'],
    [2285, '3-22'],
  ])('in %i', async (year, sunday) => {
    expect(daysOf((await read('<date easter="0"/>')).config, year)).toEqual([sunday]);
  });

  test('counts days from the Sunday, and -1 is one of them', async () => {
    const { config, findings } = await read([-2, -1, 1, 39].map((days) => `<date easter="${days}"/>`).join(''));
    expect([daysOf(config), findings]).toEqual([['3-26', '3-27', '3-29', '5-6'], []]);
  });
});

test.each([
  ['<date value="2027-03-29"/>', 'every day is an exception day', 365],
  ['<date easter="monday"/>', 'must be a whole number', 0],
  ['<calendar/>', 'needs the attribute file', 0],
  ['<calendar file="absent.ics"/>', 'gives no exception days', 0],
  ['<calendar file="house.xml"/>', 'does not start with BEGIN:VCALENDAR', 0],
  ['<calendar file="."/>', 'it is not a file', 0],
])('%s is a warning', async (days, problem, count) => {
  const { config, findings } = await read(days);
  expect(findings).toMatchObject([{ severity: 'warning', problem: expect.stringContaining(problem) }]);
  expect(daysOf(config)).toHaveLength(count);
});

describe('a calendar file', () => {
  test.each([
    ['one day', [event('DTSTART;VALUE=DATE:20270501')], ['5-1']],
    ['one day without VALUE', [event('DTSTART:20270501', 'DTEND:20270502')], ['5-1']],
    [
      'an end that is not part of it',
      [event('DTSTART;VALUE=DATE:20261230', 'DTEND;VALUE=DATE:20270103')],
      ['1-1', '1-2'],
    ],
    ['a duration', [event('DTSTART;VALUE=DATE:20270501', 'DURATION:P2D')], ['5-1', '5-2']],
    ['a yearly rule', [event('DTSTART;VALUE=DATE:19701126', 'RRULE:FREQ=YEARLY;BYMONTH=11;BYDAY=4TH')], ['11-25']],
    [
      'a list of dates',
      [event('DTSTART;VALUE=DATE:20270501', 'RDATE;VALUE=DATE:20270601,20270701')],
      ['5-1', '6-1', '7-1'],
    ],
    ['times in UTC', [event('DTSTART:20270430T220000Z', 'DTEND:20270501T220000Z')], ['5-1']],
    [
      'local times',
      [event('DTSTART;TZID=Europe/Paris:20270501T230000', 'DTEND;TZID=Europe/Paris:20270502T010000')],
      ['5-1', '5-2'],
    ],
    [
      'a cancelled event',
      [event('DTSTART;VALUE=DATE:20270501', 'STATUS:CANCELLED'), event('DTSTART;VALUE=DATE:20270508')],
      ['5-8'],
    ],
    [
      'repetitions that were removed and moved',
      [
        event('UID:a', 'DTSTART;VALUE=DATE:20270501', 'RRULE:FREQ=WEEKLY;COUNT=4', 'EXDATE;VALUE=DATE:20270508'),
        event('UID:a', 'RECURRENCE-ID;VALUE=DATE:20270515', 'DTSTART;VALUE=DATE:20270517'),
      ],
      ['5-1', '5-17', '5-22'],
    ],
  ])('with %s', async (_, events, days) => {
    const { config, findings } = await read(CALENDAR, { 'holidays.ics': calendarOf(...events) });
    expect([daysOf(config), findings]).toEqual([days, []]);
  });

  const text = calendarOf(event('DTSTART;VALUE=DA\n TE:20270501'));
  test.each([
    ['CRLF and a byte-order mark', `\ufeff${text.replaceAll('\n', '\r\n')}`],
    ['CR', text.replaceAll('\n', '\r')],
    ['blank lines and trailing blanks', `\n${text.replace(/\n(?! )/g, ' \n\n')}`],
    ['lower case', text.toLowerCase()],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['Latin-1', Buffer.from(text, 'latin1')],
    ['two calendars', calendarOf() + text],
  ])('saved with %s', async (_, content) => {
    const { config, findings } = await read(CALENDAR, { 'holidays.ics': content });
    expect([daysOf(config), findings]).toEqual([['5-1'], []]);
  });

  test('loses only the event that is broken', async () => {
    const content = calendarOf(event('DTSTART:soon'), event(), event('DTSTART;VALUE=DATE:20270501'));
    const { config, findings } = await read(CALENDAR, { 'holidays.ics': content });
    expect(daysOf(config)).toEqual(['5-1']);
    expect(findings.map(({ problem }) => problem)).toEqual(
      Array(2).fill(expect.stringContaining('"Fête" is left out')),
    );
  });

  test('is found beside the configuration after a live change, and read again', async () => {
    const { config, folder } = await read(CALENDAR, { 'holidays.ics': text });
    fs.writeFileSync(path.join(folder, 'holidays.ics'), text.replace('0501', '0508'));
    const change = readXml('<config><objects><object id="a"/></objects></config>', 'request');
    expect(daysOf(readHouseConfig(mergeChanges(config, [change]).xml, config).config)).toEqual(['5-8']);
  });
});
