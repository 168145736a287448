import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { KNX, knx } from '../support/cli';
import { needNamespaces, startKnxNetwork } from '../support/knxd';
import { scratchFolder } from '../support/scratch';
import { KEY, knxInTerminal } from '../support/terminal';

const EXAMPLE = path.join(KNX, '../../examples/house');

describe('knx demo', () => {
  it('without a terminal tours the house and leaves nothing behind', async () => {
    const folder = scratchFolder();
    const before = fs.readdirSync(EXAMPLE);
    const env = { TMPDIR: folder, HOME: folder, XDG_CACHE_HOME: scratchFolder() };
    const { code, stdout, stderr } = await knx(['demo'], { cwd: folder, env });
    expect([code, stderr]).toEqual([0, 'onFrontDoor: arrival 1, so the hall light goes on\n']);
    expect(stdout).toMatch(/Lights.Kitchen +on[^]*rule stair-light[^]*callback onFrontDoor[^]*sunset/);
    expect([fs.readdirSync(folder), fs.readdirSync(EXAMPLE)]).toEqual([[], before]);
  });

  it('has a configuration without faults', async () => {
    expect(
      (
        await knx(['conf', 'check', '--strict', path.join(EXAMPLE, 'linknx.xml')], {
          cwd: scratchFolder({ 'state/Dimmer': '' }),
        })
      ).code,
    ).toBe(0);
  });

  it('opens the shell and the page, on other ports if the usual ones are taken', async (context) => {
    needNamespaces(context);
    const { client } = await startKnxNetwork();
    const folder = scratchFolder();
    const options = { prefix: client.prefix, env: { TMPDIR: folder } };
    const first = knxInTerminal(context, ['demo'], options);
    await first.shows(/http:\/\/127.0.0.1:8028\/?\n[^]*knx demo>$/);
    expect(await first.run('history Temperature.Outside')).toMatch(/°C ┤/);
    await first.run('watch');
    await first.run('Heating.Mode = night');
    await first.run('Shutters.Living.Move = down');
    await first.shows(/Heating.Setpoint = 17 °C[^]*Shutters.Living.Position = 20 %/);

    const second = knxInTerminal(context, ['demo'], options);
    await second.endsWith('knx demo>');
    const [, url, server] = /(http:\S+) \(the usual port is taken\)[^]* -s (\S+) \(the usual/.exec(second.screen())!;
    expect((await client.run(process.execPath, [KNX, 'read', 'Heating.Mode', '-s', server])).stdout).toContain(
      'comfort',
    );
    const page = await client.run(process.execPath, [
      '-e',
      `fetch('${url}').then(({ status }) => console.log('' + status))`,
    ]);
    expect(page.stdout).toBe('200\n');

    first.type(KEY.ctrlD);
    second.hangUp();
    expect(await first.exited).toBe(0);
    await expect.poll(() => fs.readdirSync(folder)).toEqual([]);
    expect(fs.readdirSync(first.home)).not.toContain('.local');
  });
});
