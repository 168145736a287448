import { expect, test } from 'vitest';
import { installedFile } from '../../src/lib/base/installation';
import { startKnx } from '../support/cli';
import { scratchFolder } from '../support/scratch';

const HOUSE = `<config><objects>
  <object id="Light" gad="1/1/1" init="on"/>
  <object id="State" gad="1/2/1" init="off"/>
  <object id="Delay" gad="1/3/1" type="7.005"/>
</objects></config>`;

test('knx shell --device puts the light timer on its own bus', async () => {
  const args = ['shell', '--config', 'linknx.xml', '--device', installedFile('examples/devices/light-timer.ts')];
  const shell = startKnx(args, { cwd: scratchFolder({ 'linknx.xml': HOUSE }) });
  shell.child.stdin.write('Delay = 1\nState = on\n');
  await expect.poll(() => (shell.child.stdin.write('Light\n'), shell.stdout)).toContain('Light  off');
});
