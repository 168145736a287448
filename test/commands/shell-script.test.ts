import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { knx, startDaemon, startKnx } from '../support/cli';
import { configFile, SMALL_HOUSE } from '../support/small-house';

describe('knx shell on a script', () => {
  it('prints results alone: no prompt, no greeting, no log', async () => {
    const input = `#!/usr/bin/env -S knx shell
      Message = it's 5 o'clock  # a comment
      Colour = #ff8000

      Lumière d'entrée = on
      read Message Colour "Lumière d'entrée" --value-only`;
    const result = await knx(['shell', '--config', configFile(SMALL_HOUSE)], { input });
    expect(result).toEqual({ code: 0, stdout: "ff8000\non\nit's 5 o'clock\n", stderr: '' });
  });

  it('goes on after a failure, names its line, and exits with its code', async () => {
    const house = await startDaemon(SMALL_HOUSE, {
      files: { 'evening.knx': 'Dimmer\nCellar\nDimmer = 900\nMessage\n' },
    });
    expect(await house.knx(['shell', 'evening.knx'])).toEqual({
      code: 10,
      stdout: 'Dimmer  40\nMessage  Hello\n',
      stderr: expect.stringMatching(/^Error: evening.knx:2: No object[^]*Error: evening.knx:3: Dimmer/),
    });
    expect(await house.knx(['shell'], { input: 'Dimmer =\nexit\nDimmer\n' })).toMatchObject({ code: 2, stdout: '' });
    expect((await house.knx(['shell', 'absent.knx'])).code).toBe(3);
  });

  it('answers each line as it comes, with --json for a program, until a signal', async () => {
    const house = await startDaemon(SMALL_HOUSE);
    const running = startKnx(['shell', '--json', '-s', `127.0.0.1:${house.port}`]);
    const printed = () =>
      running.stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line));
    running.child.stdin.write('watch Dimmer\nDimmer\n');
    await expect.poll(printed).toMatchObject([[{ id: 'Dimmer', value: 40 }]]);
    await house.knx(['write', 'Dimmer', '100']);
    await expect.poll(() => printed()[1]).toMatchObject({ id: 'Dimmer', value: 100, unit: '%' });
    expect(await running.stop('SIGINT')).toBe(130);
  });

  it('ends quietly when the reader of its pipe has gone', async () => {
    const running = startKnx(['shell', '--config', configFile(SMALL_HOUSE)]);
    running.child.stdout.destroy();
    running.child.stdin.write('Dimmer\nsleep 1h\n');
    expect([await running.exited, running.stderr]).toEqual([0, '']);
  });

  it('lets the callbacks of its last line finish', async () => {
    const code =
      "export async function onBell() { await new Promise((done) => setTimeout(done, 200)); console.log('dong'); }";
    const file = configFile('<objects><object id="Bell" init="off" pyknxcallback="onBell"/></objects>', {
      'bell.ts': code,
    });
    const result = await knx(['shell', '--config', file, '-f', 'bell.ts'], {
      cwd: path.dirname(file),
      input: 'Bell = on',
    });
    expect(result).toEqual({ code: 0, stdout: '', stderr: 'dong\n' });
  });

  it('refuses callbacks without an engine of its own', async () => {
    expect(await knx(['shell', '-f', 'bell.ts'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('--config'),
    });
  });
});
