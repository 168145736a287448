import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { knx, startDaemon } from '../support/cli';
import { configFile, SMALL_HOUSE } from '../support/small-house';

const set = (id: string, value: string, delay = '0') =>
  `<action type="set-value" id="${id}" value="${value}" delay="${delay}"/>`;

describe('knx execute', () => {
  it('runs the actions of --action, and waits for a delayed one', async () => {
    const house = await startDaemon(SMALL_HOUSE);
    const args = ['--action', set('Dimmer', '100', '300ms'), '--action', set('Lights.Hall', 'on'), '--json'];
    expect(await house.knx(['execute', ...args])).toEqual({ code: 0, stdout: '{"status":"success"}\n', stderr: '' });
    expect((await house.knx(['read', 'Dimmer', 'Lights.Hall', '--value-only'])).stdout).toBe('100\non\n');
  });

  it.for([
    ['UTF-8', Buffer.from(set('Message', 'Grüße'))],
    ['Latin-1', Buffer.from(`${set('Message', 'Grüße')}\r\n`, 'latin1')],
    ['UTF-16', Buffer.from(`\ufeff<actionlist>${set('Message', 'Grüße')}</actionlist>`, 'utf16le')],
  ] as const)('reads standard input in %s', async ([, input]) => {
    const house = await startDaemon(SMALL_HOUSE);
    expect(await house.knx(['execute'], { input })).toEqual({ code: 0, stdout: '', stderr: '' });
    expect((await house.knx(['read', 'Message'])).stdout).toBe('Message  Grüße\n');
  });

  it('fails with the cause', async () => {
    const house = await startDaemon(SMALL_HOUSE);
    for (const [input, code, message] of [
      ['', 2, /no action in standard input/],
      ['<action type="set-value"', 3, /standard input:1:/],
      [set('Dimer', '1'), 3, /Did you mean Dimmer/],
    ] as const) {
      expect(await house.knx(['execute'], { input })).toEqual({
        code,
        stdout: '',
        stderr: expect.stringMatching(message),
      });
    }
  });

  it('gives up waiting after --timeout', async () => {
    const house = await startDaemon(SMALL_HOUSE);
    const { code, stderr } = await house.knx(['execute', '--timeout', '1', '--action', set('Dimmer', '0', '1h')]);
    expect([code, stderr]).toEqual([3, expect.stringContaining('not done after 1 s')]);
  });

  it('with --config ends when a command that it started has', async () => {
    const file = configFile(SMALL_HOUSE);
    const action = '<action type="shell-cmd" cmd="sleep 0.2; echo done > mark"/>';
    expect((await knx(['execute', '--config', file, '--action', action], { cwd: path.dirname(file) })).code).toBe(0);
    expect(fs.readFileSync(path.join(file, '../mark'), 'utf8')).toBe('done\n');
  });
});
