import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { text } from 'node:stream/consumers';
import { buildSync } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { Logger } from '../../src/lib/log/logger';
import { TimeZone } from '../../src/lib/time/time-zone';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import { LogOutput } from '../../src/lib/log/log-output';
import { scratchFolder } from '../support/scratch';

function rig(config, options = {}) {
  const clock = new VirtualClock(Date.parse('2027-03-09T06:30:00.042+01:00'), TimeZone.named('Europe/Paris'));
  const lines = [];
  const output = new LogOutput({ clock, console: (line) => lines.push(line), ...options });
  output.configure(config && { level: 'info', ...config });
  onTestFinished(() => output.close());
  return { output, lines, logger: new Logger(output, 'bus') };
}

const contentsOf = (folder) =>
  Object.fromEntries(fs.readdirSync(folder).map((name) => [name, fs.readFileSync(`${folder}/${name}`, 'utf8')]));

test.for([
  [undefined, '2027-03-09 06:30:00,042 [ WARN] bus: 5%m $&'],
  ['no message', '2027-03-09 06:30:00,042 [ WARN] bus: 5%m $&'],
  ['basic', '1804570200 WARN bus : 5%m $&'],
  ['simple', 'WARN    : 5%m $&'],
  ['%d{%d.%m. %H:%M:%S,%l} %-6p|%.1p %% %q %m%n', '09.03. 06:30:00,042 WARN  |W % %q 5%m $&'],
  ['%d{ABSOLUTE} %c{1} %m', '06:30:00,042 bus 5%m $&'],
])('the format %j', ([format, line]) => {
  const { logger, lines } = rig({ format });
  logger.warn('5%m $&');
  expect(lines).toEqual([line]);
});

test('a topic overrides the level, and the command line overrides both', () => {
  const config = { level: 'warn', topics: { bus: 'debug' } };
  const { output } = rig(config);
  expect([output.accepts('debug', 'bus'), output.accepts('notice', 'constructor')]).toEqual([true, false]);
  expect(rig(config, { level: 'error' }).output.accepts('warn', 'bus')).toBe(false);
  output.configure(undefined);
  expect([output.accepts('debug', 'bus'), output.accepts('info', 'lua')]).toEqual([false, true]);
});

test('a value can neither forge a line nor steer a terminal', () => {
  const { logger, lines } = rig({ format: '%m' });
  logger.info('a\n[ERROR] b\x1b[2J\n    at f (x.ts:1:1)');
  expect(lines).toEqual(['a\\n[ERROR] b\\x1b[2J\n    at f (x.ts:1:1)']);
});

test('the file rotates, counting what it held at the start', () => {
  const folder = scratchFolder({ log: 'old\n' });
  const { logger } = rig({ format: '%m', output: `${folder}/log`, maxFileSize: 8, maxFileIndex: 2 });
  for (const word of ['one', 'two']) logger.info(word);
  expect(contentsOf(folder)).toEqual({ log: 'two\n', 'log.1': 'old\none\n' });
  for (const word of ['six', 'ten', 'a long line']) logger.info(word);
  expect(contentsOf(folder)).toEqual({ log: 'a long line\n', 'log.1': 'ten\n', 'log.2': 'two\nsix\n' });
});

test('reopen follows logrotate', () => {
  const folder = `${scratchFolder()}/new`;
  const { logger, output } = rig({ format: '%m', output: `${folder}/log` });
  logger.info('one');
  fs.renameSync(`${folder}/log`, `${folder}/moved`);
  output.reopen();
  logger.info('two');
  expect(contentsOf(folder)).toEqual({ moved: 'one\n', log: 'two\n' });
});

test.runIf(fs.existsSync('/dev/full'))('while the disk is full, lines go to the console', () => {
  const file = `${scratchFolder()}/log`;
  fs.symlinkSync('/dev/full', file);
  const { logger, lines } = rig({ format: '%m', output: file });
  for (const word of ['one', 'two']) logger.info(word);
  expect(lines).toEqual([expect.stringContaining('the disk is full'), 'one', 'two']);
  fs.rmSync(file);
  logger.info('three');
  expect(fs.readFileSync(file, 'utf8')).toBe('2 lines could not be written to this file\nthree\n');
});

test.for(['closed', 'unread'])('standard error that is %s neither ends nor blocks the program', async (state) => {
  const contents = `
    import { SystemClock } from './src/lib/time/system-clock';
    import { LogOutput } from './src/lib/log/log-output';
    const output = new LogOutput({ clock: new SystemClock() });
    for (let count = 0; count < 5000; count++) output.write('info', 'knx', 'x'.repeat(1000));
    setTimeout(() => process.stdout.write(String(process.stderr.writableLength < 2e6), () => process.exit()), 20);`;
  const outfile = `${scratchFolder()}/program.js`;
  buildSync({ stdin: { contents, resolveDir: `${__dirname}/../..` }, bundle: true, platform: 'node', outfile });
  const child = spawn(process.execPath, [outfile]);
  if (state === 'closed') child.stderr.destroy();
  expect(await Promise.all([text(child.stdout), once(child, 'exit')])).toEqual(['true', [0, null]]);
});
