import fs from 'node:fs';
import { Readable } from 'node:stream';
import { stripVTControlCharacters } from 'node:util';
import { expect, test } from 'vitest';
import { TimeZone } from '../../src/lib/time/time-zone';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import { datapointType } from '../../src/lib/datapoints/registry';
import { printHistoryForPeople } from '../../src/lib/cli/views/history-view';
import { Output } from '../../src/lib/cli/framework/output';
import { knx, startDaemon } from '../support/cli';
import { scratchFolder } from '../support/scratch';

const env = { TZ: 'Europe/Paris' };
const services = '<persistence type="file" path="{dir}"/>';
const OBJECTS = `<objects>
  <object id="Outside" type="9.001" log="true"/><object id="Note" type="28.001" log="true"/><object id="Lamp"/>
</objects>`;
const files = {
  'Outside.log': '2020-1-2 03:04:05 > -1.5\n2020-7-1 12:00:00 > 28\n',
  'Note.log': '2020-1-2 03:04:05 > =1+1\n2020-1-2 03:04:06 > "a,\\nb"\n',
};

function withoutEngine(persistence = '<persistence type="file" path="."/>') {
  const cwd = scratchFolder({
    ...files,
    'linknx.xml': `<config>${OBJECTS}<services>${persistence}</services></config>`,
  });
  return { cwd, run: (...args: string[]) => knx(['history', ...args, '--config', 'linknx.xml'], { cwd, env }) };
}

test('asks the engine, which knows its latest change too', async () => {
  const house = await startDaemon(OBJECTS, { services, files, env });
  await house.knx(['write', 'Outside', '21.5']);
  const all = await house.knx(['history', 'Outside']);
  expect(all.stdout).toMatch(/^2020-01-02T03:04:05\+01:00 {2}-1.5\n2020-07-01T12:00:00\+02:00 {2}28\n\S+ {2}21.5\n$/);
  const recent = await house.knx(['history', 'Outside', '--since', '1h', '--json']);
  expect(JSON.parse(recent.stdout)).toEqual([
    { time: expect.any(String), id: 'Outside', value: 21.5, text: '21.5', type: '9.001', unit: '°C' },
  ]);
});

test('a history too long for one reply arrives whole', async () => {
  const zone = TimeZone.named('UTC');
  const texts = Array.from({ length: 50_000 }, (_, index) => `${index}`);
  const log = texts.map((text, index) => `${zone.linknxTime(1.6e12 + Math.floor(index / 7) * 1000)} > ${text}\n`);
  const house = await startDaemon(OBJECTS, { services, files: { 'Note.log': log.join('') }, env });
  const read = async (...args: string[]) =>
    (await house.knx(['history', 'Note', ...args])).stdout.replace(/^\S+ +/gm, '');
  expect(await read()).toBe(`${texts.join('\n')}\n`);
  const exported = JSON.parse((await house.knx(['history', 'Note', '--json'])).stdout);
  expect(exported.map(({ text }) => text).join()).toBe(texts.join());
  expect(await read('--limit', '20003')).toBe(`${texts.slice(-20_003).join('\n')}\n`);
});

test('with --config it reads the store, and writes nothing', async () => {
  const { cwd, run } = withoutEngine();
  expect(await run('Outside', '--since', '2020-01-01', '--until', '2020-06-30')).toEqual({
    code: 0,
    stdout: '2020-01-02T03:04:05+01:00  -1.5\n',
    stderr: '',
  });
  expect(await run('Outside', '--since', 'yesterday', '--json')).toMatchObject({ code: 0, stdout: '[]\n' });
  expect(fs.readdirSync(cwd).sort()).toEqual(['Note.log', 'Outside.log', 'linknx.xml']);
});

test('CSV keeps numbers numbers, and texts texts', async () => {
  const { run } = withoutEngine();
  expect((await run('Outside', '--csv')).stdout).toContain('time,value\n2020-01-02T03:04:05+01:00,-1.5\n');
  expect((await run('Note', '--csv')).stdout).toBe(
    `time,value\n2020-01-02T03:04:05+01:00,'=1+1\n2020-01-02T03:04:06+01:00,"a,\nb"\n`,
  );
});

test.for([
  [['Outsde'], 3, 'Did you mean Outside?'],
  [['Lamp'], 0, 'Add log="true"'],
  [['Outside', '--since', 'soon'], 2, '--since cannot read "soon"'],
  [['Outside', '--since', '1d', '--until', '2d'], 2, '--since is later than --until'],
  [['Outside', '--csv', '--json'], 2, '--json'],
] as const)('%j explains itself', async ([args, code, message]) => {
  expect(await withoutEngine().run(...args)).toEqual({ code, stdout: '', stderr: expect.stringContaining(message) });
});

test('a configuration without a store says what to add', async () => {
  expect((await withoutEngine('').run('Outside')).stderr).toContain('Add <persistence');
});

test('a terminal gets a chart and the last changes', async () => {
  let printed = '';
  const stream = { isTTY: true, columns: 44, write: (text: string) => (printed += text) };
  const points = ['closed', 'open', 'closed'].map((text, hour) => ({ time: hour * 3_600_000, text }));
  const history = {
    id: 'Door',
    type: datapointType('1.019'),
    pages: Readable.from([points.slice(0, 1), points.slice(1)]),
  };
  const clock = new VirtualClock(3 * 3_600_000, TimeZone.named('UTC'));
  await printHistoryForPeople(new Output({ out: stream, err: stream }), history, { clock, rows: 2 });
  expect(stripVTControlCharacters(printed).split('\n')).toEqual([
    '  open ┤            ⡏⠉⠉⠉⠉⠉⠉⠉⠉⠉⠉⠉⡇',
    'closed ┤⣀⣀⣀⣀⣀⣀⣀⣀⣀⣀⣀⣀⡇           ⣇⣀⣀⣀⣀⣀⣀⣀⣀⣀⣀⣀',
    `       └${'─'.repeat(36)}`,
    '        1970-01-01 00:00    1970-01-01 03:00',
    '',
    'TIME                 VALUE',
    '1970-01-01 01:00:00  open',
    '1970-01-01 02:00:00  closed',
    'The last 2 of 3 changes read. --limit N lists more, and a pipe gets all.',
    '',
  ]);
});
