import { describe, expect, it } from 'vitest';
import { knx, startDaemon, startKnx } from '../support/cli';
import { startMockKnxd } from '../support/knxd';
import { configFile, SMALL_HOUSE } from '../support/small-house';
import { KEY, knxInTerminal } from '../support/terminal';

const stairs = (delay: string) => `
<objects><object id="Motion" gad="4/0/1" init="off"/><object id="Stairs" gad="1/0/2" init="off"/></objects>
<rules><rule id="stairs"><condition type="object" id="Motion" value="on" trigger="true"/><actionlist>
  <action type="set-value" id="Stairs" value="on"/><action type="set-value" id="Stairs" value="off" delay="${delay}"/>
</actionlist></rule></rules>`;

describe('knx write', () => {
  it('understands values as people write them, and prints nothing to a pipe', async () => {
    const house = await startDaemon(SMALL_HOUSE);
    const given = {
      '1/0/1': 'True',
      'Lights.Kitchen': 'toggle',
      'Heating.Offset': '-1,5',
      Dimmer: '100%',
      Message: '<a & "b">',
    };
    for (const result of await Promise.all(Object.entries(given).map((args) => house.knx(['write', ...args]))))
      expect(result).toEqual({ code: 0, stdout: '', stderr: '' });
    const held = await house.knx(['read', '--value-only', ...Object.keys(given)]);
    expect(held.stdout).toBe('100\n-1.5\non\noff\n<a & "b">\n');
  });

  it.for(['', 'toggle', '--help'])('takes "%s" as a text', async (text) => {
    const { stdout } = await knx(['write', '--json', '--config', configFile(SMALL_HOUSE), '--', 'Message', text]);
    expect(JSON.parse(stdout)).toEqual({ id: 'Message', value: text, text, type: '28.001', unit: null });
  });

  it('names the object and the way out when it refuses, and changes nothing', async () => {
    const house = await startDaemon(SMALL_HOUSE);
    for (const [args, code, message] of [
      [['Dimmer', '140'], 3, /Dimmer: "140".*\n.*0 to 100/],
      [['Dimer', '1'], 3, /Did you mean Dimmer\?/],
      [['7/7/7', '1'], 3, /--type/],
      [['Dimmer', '1', '--type', '5.001'], 2, /group address/],
      [['Dimmer'], 2, /its new value/],
      [['Dimmer', '1', '--jsno'], 2, /Did you mean --json\?/],
    ] as const) {
      expect(await house.knx(['write', ...args])).toEqual({ code, stdout: '', stderr: expect.stringMatching(message) });
    }
    expect((await house.knx(['read', 'Dimmer'])).stdout).toBe('Dimmer  40\n');
  });

  it('with --config lets the rules react, and ends when their actions have', async () => {
    const knxd = await startMockKnxd();
    const result = await knx(['write', 'Motion', 'on', '--config', configFile(stairs('300ms')), '--bus', knxd.url]);
    expect(result).toEqual({ code: 0, stdout: '', stderr: '' });
    await expect.poll(() => knxd.heard).toEqual(['write 4/0/1 :01', 'write 1/0/2 :01', 'write 1/0/2 :00']);
  });

  it('with --config says what it drops when it is interrupted', async () => {
    const knxd = await startMockKnxd();
    const running = startKnx(['write', 'Motion', 'on', '--config', configFile(stairs('1h')), '--bus', knxd.url]);
    await expect.poll(() => knxd.heard).toHaveLength(2);
    expect(await running.stop('SIGINT')).toBe(130);
    expect(running.stderr).toContain('Dropping 1 pending action');
  });

  it('with --bus and --type sends to an address that no object has', async () => {
    const knxd = await startMockKnxd();
    knxd.devices.set('1/2/4', ':01');
    expect((await knx(['write', '1/2/3', '21', '--type', '9.001', '--bus', knxd.url])).code).toBe(0);
    expect((await knx(['write', '1/2/4', 'toggle', '--type', '1.001', '--bus', knxd.url])).code).toBe(0);
    await expect.poll(() => knxd.heard).toEqual(['write 1/2/3 0c1a', 'read 1/2/4', 'write 1/2/4 :00']);
  });
});

describe('knx write on a terminal', () => {
  it('asks for the object, then offers the other state of a switch', async (context) => {
    const house = await startDaemon(SMALL_HOUSE);
    const terminal = knxInTerminal(context, ['write', '-s', `127.0.0.1:${house.port}`]);
    await terminal.shows('Which object?');
    terminal.type('ceiling');
    await terminal.shows(/ceiling\n. Lights.Kitchen/);
    terminal.type(KEY.enter);
    await terminal.shows(/Lights.Kitchen is on. Set it to:\n[^ ] off\n {2}on/);
    terminal.type(KEY.enter);
    expect([await terminal.exited, terminal.lastLine()]).toEqual([0, 'Lights.Kitchen = off']);
    expect((await house.knx(['read', 'Lights.Kitchen', '--value-only'])).stdout).toBe('off\n');
  });

  it('asks only for the value of a named object, with range and unit, until it fits', async (context) => {
    const terminal = knxInTerminal(context, ['write', 'Dimmer', '--config', configFile(SMALL_HOUSE)]);
    await terminal.shows('Dimmer is 40 %. Set it to (0 to 100 %):');
    terminal.type(`140${KEY.enter}`);
    await terminal.shows('"140" is not a value');
    terminal.type(`${KEY.ctrlU}60${KEY.enter}`);
    expect([await terminal.exited, terminal.lastLine()]).toEqual([0, 'Dimmer = 60 %']);
  });
});
