import path from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { formatIndividualAddress } from '../../src/lib/datapoints/address';
import { ETS_LOG_END, ETS_LOG_START, etsLogLine } from '../../src/lib/recorder/logs/ets-log';
import { describeSkipped, readTelegramLog } from '../../src/lib/recorder/logs/read-log';
import { fromRow, type PastTelegram, toRow } from '../../src/lib/recorder/past-telegram';
import { TimeZone } from '../../src/lib/time/time-zone';
import { scratchFolder } from '../support/scratch';
import { textOf } from '../support/telegrams';

const zone = TimeZone.named('Europe/Paris');
const read = (content: string | Uint8Array) => readTelegramLog(path.join(scratchFolder({ log: content }), 'log'), zone);
const lineOf = ({ time, telegram, isRepeat }: PastTelegram) =>
  `${new Date(time).toISOString().slice(11, 23)} ${formatIndividualAddress(telegram.source)} ${textOf(telegram)}${isRepeat ? ' again' : ''}`;
const linesOf = async (content: string | Uint8Array) => (await read(content)).telegrams.map(lineOf);
const tag = (second: string, hex: string, format = 'CommonEmi') =>
  `<Telegram Timestamp="2027-03-09T08:00:${second}Z" Service="L_Data.ind" FrameFormat="${format}" RawData="${hex}" />`;
const logOf = (...tags: string[]) => [ETS_LOG_START, ...tags, ETS_LOG_END].join('\n');

const [ON, WARM, ASK] = ['2900BCE011050A03010081', '2e00bce0110719010300800c33', '29020000BCE011090A03010000'];
const TAGS = [tag('01.2345678', ON), tag('02', WARM), tag('03.5', ASK)];
const CLEAN = logOf('<RecordStart Host="Jürgen & Co" />', ...TAGS);
const LINES = [
  '08:00:01.234 1.1.5 write 1/2/3 :01',
  '08:00:02.000 1.1.7 write 3/1/1 0c33',
  '08:00:03.500 1.1.9 read 1/2/3',
];

test.each<[string, string | Uint8Array]>([
  ['clean', CLEAN],
  ['with a byte-order mark and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  ['in UTF-16', iconv.encode(`\ufeff${CLEAN}`, 'utf-16le')],
  ['in UTF-16 without a mark', iconv.encode(CLEAN, 'utf-16be')],
  ['in Latin-1', Buffer.from(CLEAN, 'latin1')],
  ['newest first', logOf(...TAGS.toReversed())],
  ['of two logs that were glued together', logOf(TAGS[1]!) + logOf(TAGS[2]!, TAGS[0]!)],
  ['with single quotes on several lines', CLEAN.replaceAll('"', "'").replaceAll(' RawData', '\n RawData')],
  ['with a telegram in a comment', logOf(`<!-- ${tag('00', ON)} -->`, ...TAGS)],
  [
    'in local time with its offset in a comment',
    logOf('<!-- timezone offset +01:00 hour -->', ...TAGS).replaceAll('T08', 'T09'),
  ],
  ['in local time without a zone', CLEAN.replaceAll('T08', 'T09').replaceAll('Z"', '"')],
])('a log of ETS %s', async (_, content) => {
  const log = await read(content);
  expect(log.telegrams.map(lineOf)).toEqual(LINES);
  expect(describeSkipped(log, 'log')).toBeUndefined();
});

test('a log that is cut anywhere gives the whole telegrams before the cut', async () => {
  const end = CLEAN.lastIndexOf(ASK) + ASK.length;
  for (let cut = CLEAN.lastIndexOf('<Telegram') + '<Telegram'.length; cut <= end; cut += 7) {
    const log = await read(CLEAN.slice(0, cut));
    expect([log.telegrams.map(lineOf), log.skipped.damaged]).toEqual([LINES.slice(0, 2), 1]);
  }
});

test('other frames are counted', async () => {
  const others = [
    tag('00', '2900B060110111050080'),
    tag('00', '2B00CC'),
    tag('00', ON, 'Emi2'),
    tag('00', '2900BCE011050A030503F110000000'),
    tag('00', '2900BCE011'),
    tag('00', 'zz'),
    tag('99', ON),
  ];
  const log = await read(logOf(...others, ...TAGS));
  expect(log.telegrams.map(lineOf)).toEqual(LINES);
  expect(describeSkipped(log, 'log')).toBe(
    'Skipped 7 entries of log: 3 damaged or cut short, 3 not group telegrams, 1 encrypted by Data Secure.',
  );
});

test("a bus monitor's frames are checked, and a repeat is one only after its original", async () => {
  const wire = (hex: string, spoil = 0) => {
    const check = Buffer.from(hex, 'hex').reduce((sum, byte) => sum ^ byte, 0xff ^ spoil);
    return `2B03030100${hex}${check.toString(16).padStart(2, '0')}`;
  };
  const [first, again] = ['bc11050a03e10081', '9c11050a03e10081'];
  const log = await read(
    logOf(
      tag('01', wire(first)),
      tag('01.02', wire(again)),
      tag('02', wire(first, 1)),
      tag('09', wire(again)),
      tag('10', wire('3ce0110719010300800c33')),
    ),
  );
  expect(log.telegrams.map(lineOf)).toEqual([
    '08:00:01.000 1.1.5 write 1/2/3 :01',
    '08:00:01.020 1.1.5 write 1/2/3 :01 again',
    '08:00:09.000 1.1.5 write 1/2/3 :01',
    '08:00:10.000 1.1.7 write 3/1/1 0c33',
  ]);
  expect(log.skipped.damaged).toBe(1);
});

const ITEMS = [
  {
    time: '2027-03-09T09:00:01.234+01:00',
    kind: 'write',
    source: '1.1.5',
    address: '1/2/3',
    type: '1.001',
    payload: '01',
  },
  {
    time: '2027-03-09T09:00:02+01:00',
    kind: 'write',
    source: '1.1.7',
    address: '3/1/1',
    text: '{"a"} {',
    payload: '0c33',
    isShort: false,
  },
  { time: '2027-03-09T09:00:03.500+01:00', kind: 'read', source: '1.1.9', address: '1/2/3', payload: null },
];
const JSON_LINES = ITEMS.map((item) => JSON.stringify(item)).join('\n');

test.each<[string, string | Uint8Array]>([
  ['as it is', JSON_LINES],
  ['with notes between its lines', `Listening for telegrams.\n${JSON_LINES.replace('\n', '\nListening again.\n')}`],
  ['redirected by PowerShell', iconv.encode(`\ufeff${JSON_LINES.replaceAll('\n', '\r\n')}`, 'utf-16le')],
  ['as one indented list', JSON.stringify(ITEMS, undefined, 2)],
])('our own JSON %s', async (_, content) => {
  expect(await linesOf(content)).toEqual(LINES);
});

test('our own JSON, cut short and with changes in it', async () => {
  const log = await read(`{"kind":"change"}\n${JSON_LINES}\n{"time":"2027-03`);
  expect([log.telegrams.length, log.skipped]).toEqual([3, { damaged: 1, other: 1, secured: 0 }]);
});

test('what is no log is refused, and an empty one is empty', async () => {
  await expect(read('"#";"Time";"Service"\n')).rejects.toThrow(/is not a telegram log.*as XML/);
  await expect(read('{"data": [{"source": "1.1.5"}]}')).rejects.toThrow('is not a telegram log');
  await expect(readTelegramLog('/nonexistent/log.xml', zone)).rejects.toThrow('no such file');
  expect(await linesOf('')).toEqual([]);
});

test('any telegrams come back from an export as they were', async () => {
  const address = fc.integer({ min: 1, max: 0xffff });
  const rows = fc.sample(
    fc.tuple(
      fc.nat(2),
      fc.nat(2),
      address,
      address,
      fc.oneof(fc.nat(63), fc.uint8Array({ minLength: 1, maxLength: 40 })),
      fc.nat(3),
    ),
    { numRuns: 2000, seed: 15 },
  );
  const telegrams = rows.map(([origin, service, source, destination, payload, priority], index) => {
    const hex = typeof payload === 'number' ? payload : Buffer.from(payload).toString('hex');
    return fromRow([
      1.8e12 + index,
      origin,
      service,
      source,
      destination,
      hex,
      priority,
      0,
      origin === 0 ? null : 'sent',
    ]);
  });
  const log = await read(logOf(...telegrams.map(etsLogLine)));
  expect(log.telegrams.map(toRow)).toEqual(telegrams.map(toRow));
});
