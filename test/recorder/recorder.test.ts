import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { SendError } from '../../src/lib/bus/send-error';
import { reportObject } from '../../src/lib/engine/reports';
import { fromRow } from '../../src/lib/recorder/past-telegram';
import { type HouseRecord, pagesOf } from '../../src/lib/recorder/record';
import { RecordFile } from '../../src/lib/recorder/record-file';
import { DAY, HOUR } from '../../src/lib/time/duration';
import { scratchFolder } from '../support/scratch';
import { telegram, textOf } from '../support/telegrams';
import { recordedHouse, stairs, zone } from './house';

const texts = (steps: readonly { text: string }[] = []) => steps.map(({ text }) => text);

async function telegramsIn(record: HouseRecord): Promise<string[]> {
  const lines = [];
  for await (const rows of pagesOf({}, (page) => record.ask('telegrams', page)))
    lines.push(
      ...rows
        .map(fromRow)
        .map(({ origin, telegram, outcome }) => `${origin} ${textOf(telegram)} ${outcome ?? ''}`.trim()),
    );
  return lines;
}

/** Another program, as a user's would be. */
const sqlScript = (file: string, body: string) => [
  '-e',
  `const db = new (require('libsql'))(${JSON.stringify(file)}); ${body}`,
];
const query = (file: string, sql: string): unknown =>
  JSON.parse(
    execFileSync(
      process.execPath,
      sqlScript(file, `console.log(JSON.stringify(db.prepare(${JSON.stringify(sql)}).raw().all()))`),
      { encoding: 'utf8' },
    ),
  );

describe('what it holds', () => {
  test('a change with its whole chain, after more changes than the engine remembers', async () => {
    const house = recordedHouse();
    for (let round = 0; round < 6; round++) {
      house.advance('1h');
      house.hear('write 4/0/1 :01', `1.1.${round}`);
      house.advance('10s');
      house.hear('write 4/0/1 :00', `1.2.${round}`);
    }
    const report = await house.why('Lamp', '2027-03-09 03:30');
    expect(report).toMatchObject({
      text: 'off',
      value: false,
      origin: 'change',
      since: zone.parse('2027-03-09 03:02:10'),
    });
    expect(report.changes.map(({ because }) => texts(because))).toEqual([
      ['a delay of 2m', 'rule stairs (on-false)', 'Motion turned off', 'a telegram from 1.2.0 to 4/0/1'],
      ['rule stairs (on-true)', 'Motion turned on', 'a telegram from 1.1.0 to 4/0/1'],
    ]);
    expect(report.next?.time).toBe(zone.parse('2027-03-09 04:00:10'));
    expect((await house.why('1/0/2')).changes).toEqual(reportObject(house.engine, 'Lamp').changes);
    expect(await house.recorder.ask('whyRule', { id: 'stairs', at: zone.parse('2027-03-09 03:00:05') })).toMatchObject({
      firings: [{ list: 'on-true' }],
      next: { list: 'on-false' },
      objects: [
        { id: 'Motion', text: 'on' },
        { id: 'Lamp', text: 'on' },
      ],
    });
  });

  test('a value that no change explains, and one that was not known', async () => {
    const house = recordedHouse();
    expect(await house.why('Lamp')).toMatchObject({ text: 'off', origin: 'found', changes: [] });
    expect(await house.why('Outside')).toMatchObject({ origin: 'unknown' });
    await expect(house.why('Lam')).rejects.toThrow('Did you mean');
  });

  test.each(['a\x01b', "'; DROP TABLE changes; --", '😀 é\n"', '007', ''])('the text %j as it is', async (text) => {
    const house = recordedHouse();
    house.write('Note', 'x');
    house.write('Note', text);
    expect((await house.why('Note')).text).toBe(house.engine.objects.get('Note').text);
  });

  test('our telegrams with their outcome, also one that comes much later, and the outage', async () => {
    const house = recordedHouse();
    house.hear('write 3/1/1 0c33');
    house.write('Lamp', 'on');
    house.hub.tap().send(telegram('read 7/7/7'));
    house.advance('1m');
    house.disconnect('no route to tunnel://user:secret@gateway');
    house.write('Lamp', 'off');
    house.disconnect('still no route');
    expect((await telegramsIn(house.recorder)).at(-1)).toBe('engine write 1/0/2 :00');
    house.advance('1m');
    house.unsent[0]?.(new SendError('expired', 'It waited too long'));
    house.connect();
    expect(await telegramsIn(house.recorder)).toEqual([
      'bus write 3/1/1 0c33',
      'engine write 1/0/2 :01 sent',
      'local read 7/7/7 sent',
      'engine write 1/0/2 :00 expired',
      'engine read 4/0/1 sent',
    ]);
    expect(await house.recorder.ask('gaps', {})).toEqual([
      {
        since: zone.parse('2027-03-09 02:01'),
        until: zone.parse('2027-03-09 02:02'),
        reason: 'the bus was down: no route to tunnel://gateway',
      },
    ]);
  });

  test('a gap from the start on, if the first attempt to connect fails', async () => {
    const house = recordedHouse({ connected: false });
    house.advance('10s');
    house.disconnect('no answer');
    house.advance('50s');
    house.connect();
    expect(await house.recorder.ask('gaps', {})).toEqual([
      {
        since: zone.parse('2027-03-09 02:00'),
        until: zone.parse('2027-03-09 02:01'),
        reason: 'the bus was down: no answer',
      },
    ]);
  });

  test('no password of the configuration, even if an ioport echoes it', async () => {
    const services = `<services><emailserver type="smtp" host="localhost" login="me" pass="hunter22"/>
      <ioports><ioport id="alarm" host="127.0.0.1" port="9"/></ioports></services>`;
    const house = recordedHouse({ sections: services + stairs() });
    house.engine.hearPort('alarm', Buffer.from('login hunter22 ok'));
    const { rows } = await house.recorder.ask('inputs', {});
    expect(Buffer.from(rows[0]?.[3] ?? '', 'hex').toString()).toBe('login *** ok');
    await house.stop();
    expect(fs.readFileSync(house.file, 'latin1')).not.toContain('hunter22');
  });

  test('it is one file after a stop, whose views a user can query', async () => {
    const house = recordedHouse();
    house.hear('write 3/1/1 0c33');
    house.engine.communicators.post('pyknx', { name: 'onDoor', args: {} }, { kind: 'start' });
    await house.stop();
    expect(fs.readdirSync(path.dirname(house.file))).toEqual(['house.db']);
    expect(query(house.file, 'SELECT origin, service, source, destination, payload FROM telegram_log')).toEqual([
      ['bus', 'write', '1.1.37', '3/1/1', '0c33'],
    ]);
    expect(query(house.file, 'SELECT object, value FROM change_log')).toEqual([['Outside', '21.5']]);
    expect(query(house.file, 'SELECT kind FROM events ORDER BY id')).toEqual([
      ['start'],
      ['connected'],
      ['callback'],
      ['stop'],
    ]);
  });

  test('a copy of a running record reads once its log is beside it', async () => {
    const house = recordedHouse();
    house.hear('write 3/1/1 0c33');
    await house.flush();
    const copy = path.join(scratchFolder(), 'copy.db');
    // Closing the file in this process would drop the writer's locks.
    execFileSync('cp', [house.file, copy]);
    await expect(telegramsIn(new RecordFile(copy))).rejects.toThrow('copy the file that ends in -wal');
    execFileSync('cp', [`${house.file}-wal`, `${copy}-wal`]);
    expect(await telegramsIn(new RecordFile(copy))).toEqual(['bus write 3/1/1 0c33']);
  });

  test('pages lose and double nothing among telegrams of one millisecond', async () => {
    const house = recordedHouse();
    const sent = Array.from({ length: 2500 }, (_, index) => `write 7/7/7 ${index.toString(16).padStart(4, '0')}`);
    for (const text of sent) house.hear(text);
    expect(await telegramsIn(house.recorder)).toEqual(sent.map((text) => `bus ${text}`));
  });
});

describe('its limits', () => {
  async function live(house: ReturnType<typeof recordedHouse>, hours: number, each = 1) {
    for (let hour = 0; hour < hours; hour++) {
      for (let count = 0; count < each; count++)
        house.hear(`write 3/1/1 0${(0x100 + ((hour + count) % 0x600)).toString(16)}`);
      house.advance('1h');
      await house.flush();
    }
  }

  test('age takes the oldest, but not the last value of an object', async () => {
    const house = recordedHouse({ keep: DAY });
    house.hear('write 4/0/1 :01');
    await live(house, 60);
    const { since } = await house.flush();
    expect((house.clock.now() - since) / HOUR).toBeGreaterThanOrEqual(24);
    expect((house.clock.now() - since) / HOUR).toBeLessThanOrEqual(26);
    expect((await telegramsIn(house.recorder)).length).toBeLessThanOrEqual(26);
    const { text, changes } = await house.why('Lamp');
    expect([text, texts(changes[0]?.because)]).toEqual(['on', ['steps that are older than the record']]);
  });

  test('the file stays at its cap', async () => {
    const house = recordedHouse({ maxBytes: 2 ** 20 });
    await live(house, 100, 300);
    const count = (await telegramsIn(house.recorder)).length;
    await house.stop();
    expect(fs.statSync(house.file).size).toBeLessThanOrEqual(1.02 * 2 ** 20);
    expect(2 ** 20 / count).toBeLessThan(200);
  });

  test.each([
    ['years ahead', 20 * 365 * DAY],
    ['back in 1970', -57 * 365 * DAY],
  ])('a clock that is %s for a while wipes nothing', async (_, leap) => {
    const house = recordedHouse({ keep: DAY });
    await live(house, 3);
    house.clock.jump(leap);
    await live(house, 3);
    house.clock.jump(-leap);
    await live(house, 3);
    expect(await telegramsIn(house.recorder)).toHaveLength(9);
  });
});

describe('trouble with the file', () => {
  async function lock(file: string) {
    const holder = spawn(
      process.execPath,
      sqlScript(file, "db.exec('BEGIN IMMEDIATE'); console.log(); process.stdin.resume()"),
    );
    onTestFinished(() => void holder.kill());
    await once(holder.stdout, 'data');
    return async () => void (await once(holder.stdin.end() && holder, 'exit'));
  }

  test('a short lock loses nothing', async () => {
    const house = recordedHouse();
    await house.flush();
    const unlock = await lock(house.file);
    house.hear('write 4/0/1 :01');
    await house.flush();
    expect(house.recorder.status()).toMatchObject({ state: 'failing', problem: expect.stringContaining('locked') });
    await unlock();
    expect(texts((await house.why('Lamp')).changes[0]?.because)).toHaveLength(3);
    expect(house.recorder.status()).toMatchObject({ state: 'ok', lost: 0 });
    expect(house.log).toEqual([expect.stringContaining('The house runs on'), expect.stringContaining('written again')]);
  });

  test('a long one leaves a gap, after which the values are right again', async () => {
    const house = recordedHouse();
    await house.flush();
    const unlock = await lock(house.file);
    while (house.recorder.status().lost === 0) {
      for (let count = 0; count < 200; count++) house.hear(`write 7/7/7 ${randomBytes(250).toString('hex')}`);
      house.advance('2s');
    }
    house.hear('write 4/0/1 :01');
    house.advance('1m');
    await house.flush();
    await unlock();
    await expect
      .poll(() => house.recorder.ask('gaps', {}))
      .toEqual([
        { since: expect.any(Number), until: house.clock.now(), reason: expect.stringContaining('entries were lost') },
      ]);
    expect(await house.why('Lamp')).toMatchObject({ text: 'on', origin: 'found' });
  });

  test.each<[string, (bytes: Buffer) => Buffer]>([
    ['its head', (bytes) => bytes.fill(0x55, 0, 200)],
    ['its pages', (bytes) => bytes.fill(0x55, 1024)],
    ['its end', (bytes) => bytes.subarray(0, 3000)],
  ])('a file that has lost %s is set aside, and a new one says so', async (_, damage) => {
    const first = recordedHouse();
    await first.stop();
    const damaged = damage(fs.readFileSync(first.file));
    fs.writeFileSync(first.file, damaged);
    const house = recordedHouse({ file: first.file, at: '2027-03-10' });
    house.hear('write 4/0/1 :01');
    await expect.poll(() => house.why('Lamp')).toMatchObject({ origin: 'change' });
    expect(fs.statSync(`${house.file}.damaged`).size).toBe(damaged.length);
    await house.stop();
    expect(query(house.file, "SELECT detail FROM events WHERE kind = 'gap'")).toEqual([
      [expect.stringContaining('house.db.damaged')],
    ]);
  });

  test('a file that is deleted is begun anew', async () => {
    const house = recordedHouse();
    await house.flush();
    fs.rmSync(house.file);
    house.hear('write 4/0/1 :01');
    await expect.poll(() => house.why('Lamp')).toMatchObject({ origin: 'change' });
    await house.stop();
    expect(query(house.file, 'SELECT object FROM change_log')).toEqual([['Motion'], ['Lamp']]);
  });

  test('a record of a later version is refused by name and left untouched', async () => {
    const first = recordedHouse();
    await first.stop();
    const later = fs.readFileSync(first.file);
    later.writeUInt32BE(2, 60);
    fs.writeFileSync(first.file, later);
    const refusal = `${first.file} is a record of version 2, and this knx knows only version 1`;
    expect(() => new RecordFile(first.file)).toThrow(refusal);
    const house = recordedHouse({ file: first.file });
    house.hear('write 4/0/1 :01');
    await expect(house.flush()).rejects.toThrow(refusal);
    expect(house.engine.objects.get('Lamp').text).toBe('on');
    await house.stop();
    expect(fs.readdirSync(path.dirname(house.file))).toEqual(['house.db']);
    expect(fs.readFileSync(house.file).equals(later)).toBe(true);
  });

  test('a file that is something else is left alone', async () => {
    const file = path.join(scratchFolder({ 'linknx.xml': '<config/>' }), 'linknx.xml');
    const house = recordedHouse({ file });
    await expect(house.flush()).rejects.toThrow('is not a record of knx');
    await house.stop();
    expect(fs.readFileSync(file, 'utf8')).toBe('<config/>');
  });

  test('two houses do not write one record', async () => {
    const first = recordedHouse();
    await first.flush();
    await expect(recordedHouse({ file: first.file }).flush()).rejects.toThrow('is in use');
  });
});
