import { describe, expect, it } from 'vitest';
import { knx, startDaemon } from '../support/cli';
import { startMockKnxd } from '../support/knxd';
import { KEY, knxInTerminal } from '../support/terminal';

const HALL = `<objects>
  <object id="Hall.A" gad="1/0/1" init="on"/><object id="Hall.B" gad="1/0/2" init="on"/>
  <object id="Hall.Temperature" type="9.001" init="20"/><object id="Porch (left)" init="on"/>
</objects>`;

describe('knx write --all', () => {
  it('writes every match, or none if one cannot take the value', async () => {
    const knxd = await startMockKnxd();
    const house = await startDaemon(HALL, { args: ['--bus', knxd.url] });
    expect(await house.knx(['write', '--all', 'Hall.*', 'off'])).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('Hall.Temperature: "off"'),
    });
    expect((await house.knx(['read', '--value-only', 'Hall.*'])).stdout).toBe('on\non\n20\n');
    expect(await house.knx(['write', '--all', 'Hall\\..', 'off'])).toEqual({ code: 0, stdout: '', stderr: '' });
    await expect.poll(() => knxd.heard).toEqual(['write 1/0/1 :00', 'write 1/0/2 :00']);
    const toggled = await house.knx(['write', '--all', 'Hall.A|Porch.*', 'toggle', '--json']);
    expect(JSON.parse(toggled.stdout)).toMatchObject([
      { id: 'Hall.A', value: true },
      { id: 'Porch (left)', value: false },
    ]);
    expect((await house.knx(['write', '--all', 'Cellar.*', 'off'])).code).toBe(10);
  });

  it('is needed for a pattern where nobody can be asked, though not for an id that looks like one', async () => {
    const house = await startDaemon(HALL);
    const script = await house.knx(['shell'], { input: 'Hall.[AB] = off\nPorch (left) = off\n' });
    expect([script.code, script.stderr]).toEqual([3, expect.stringMatching(/matches 2 objects\n.*--all/)]);
    expect((await house.knx(['read', '--value-only', '.*'])).stdout).toBe('on\non\n20\noff\n');
  });

  it('in the shell lists the objects and asks first', async (context) => {
    const house = await startDaemon(HALL);
    const terminal = knxInTerminal(context, ['shell', '-s', `127.0.0.1:${house.port}`]);
    expect(await terminal.run('Hall.* = off')).toContain('Hall.Temperature: "off"');
    for (const [answer, shown, values] of [
      ['', 'Nothing was written.', 'on\non\n'],
      ['y', 'Hall.A = off\nHall.B = off', 'off\noff\n'],
    ]) {
      await expect.poll(terminal.lastLine).toMatch(/^knx .*>$/);
      terminal.type(`Hall.[AB] = off${KEY.enter}`);
      await terminal.shows(/Hall.A +on\nHall.B +on\n. Write off to 2 objects\? \(y\/N\)$/);
      terminal.type(answer + KEY.enter);
      await terminal.shows(shown);
      expect((await house.knx(['read', '--value-only', 'Hall.[AB]'])).stdout).toBe(values);
    }
  });
});

it('--type warns of a type that is unknown', async () => {
  const knxd = await startMockKnxd();
  knxd.devices.set('1/2/3', '0c1a');
  const run = async (...words: string[]) => (await knx([...words, '--bus', knxd.url])).stderr;
  expect(await run('read', '1/2/3', '--type', '9.999')).toMatch(/^Warning: Type 9.999 is an unknown subtype/);
  expect(await run('write', '1/2/3', '0c', '--type', '299.001')).toMatch(/^Warning: Type 299.001 is unknown/);
  expect(await run('monitor', '--type', '299.001', '--for', '1ms')).toMatch(/^Warning: Type 299.001 is unknown/);
  expect(await run('read', '1/2/3', '--type', '9.001')).toBe('');
});
