import { expect, test } from 'vitest';
import { startDaemon } from '../support/cli';
import { startKnxd } from '../support/knxd';

const SHUTTER = `<objects>
  <object id="Blind" gad="1/1/6" type="1.008" stroketime="1000"/>
  <object id="Stop" gad="1/1/7" type="1.007"><stops>Blind</stops></object>
</objects>`;

test('a shutter on a real knxd is moved to a position, and followed from the wall switch', async (context) => {
  const knxd = await startKnxd(context);
  const heard = await knxd.listen();
  const house = await startDaemon(SHUTTER, { args: ['--bus', knxd.url] });
  const position = async () => JSON.parse((await house.knx(['read', 'Blind.position', '--json'])).stdout)[0].value;
  await house.knx(['write', 'Blind.position', '50']);
  await expect.poll(() => heard).toEqual(['write 1/1/6 :01', 'write 1/1/7 :01']);
  expect(await position()).toBe(50);
  await knxd.send('write 1/1/6 :00');
  await expect.poll(position).toBe(0);
});
