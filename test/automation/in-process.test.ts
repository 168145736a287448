import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { extensionsFor } from '../../src/lib/daemon/user-code';
import { simulate } from '../../src/lib/simulation/api';
import { recordingLogger } from '../support/log';
import { scratchFolder } from '../support/scratch';
import { virtualHouse } from '../support/virtual-house';
import { OBJECTS } from './rig';

const fileWith = (source: string) => path.join(scratchFolder({ 'a.ts': source }), 'a.ts');

async function simulated(source: string) {
  const house = await simulate(`<config>${OBJECTS}</config>`, {
    callbacks: fileWith(source),
    from: '2027-03-09T12:00',
  });
  onTestFinished(() => house.close());
  return house;
}

test('callbacks run in order, each with its own value and cause', async () => {
  const house = await simulated(`import { Linknx } from 'knx-toolbox';
    const unnamed = new Linknx();
    export async function onSwitch({ object }) {
      await new Promise((resolve) => setTimeout(resolve, 5));
      unnamed.getObject('Level').value += object.value ? 10 : 1;
    }`);
  await house.fromBus('Switch', true);
  await house.fromBus('Switch', false);
  await house.advance('1s');
  expect(house.why('Level').changes.map(({ value, because }) => [value, because[1].text, because[2].text])).toEqual([
    [11, 'callback onSwitch', 'Switch turned off'],
    [10, 'callback onSwitch', 'Switch turned on'],
  ]);
});

test('a callback that awaits a delayed action follows the virtual clock', async () => {
  const house = await simulated(`
    export async function onSwitch({ linknx }) {
      await linknx.executeAction('<action type="set-value" id="Lamp" value="on" delay="1h"/>');
      linknx.getObject('Note').value = 'done';
    }
    export const onNote = ({ linknx }) => linknx.getObject('Level').write(5);`);
  await house.write('Switch', true);
  await house.advance('1h');
  const changes = house.changes().map(({ time, id, text }) => `${time.slice(11, 19)} ${id}=${text}`);
  expect(changes.slice(1)).toEqual(['13:00:00 Lamp=on', '13:00:00 Note=done', '13:00:00 Level=5']);
});

test('a callback that sets itself off is stopped', async () => {
  const house = await simulated('export const onSwitch = ({ object }) => (object.value = !object.value);');
  await house.write('Switch', true);
  expect(house.changes()).toHaveLength(1001);
  expect(house.events.filter(({ kind }) => kind === 'log')).toMatchObject([
    { text: expect.stringContaining('onSwitch for Switch is in a loop') },
  ]);
});

test('a file waits for the bus when it reads an unknown value, in its own lines too', async () => {
  const house = virtualHouse(OBJECTS.replace(' init="0"', ''));
  const file = fileWith(`import { Linknx } from 'knx-toolbox';
    console.log('level', new Linknx().getObject('Level').value);
    export const endUserScript = () => process.stdout.write('bye');`);
  const printed = [];
  const [extension] = await extensionsFor({ callbacks: { file, print: (line) => printed.push(line) } });
  await extension.start({ engine: house.engine, logger: recordingLogger().logger });
  const started = extension.started();
  await expect.poll(() => house.sent).toEqual(['read 1/1/3']);
  house.hear('response 1/1/3 2a');
  await started;
  await extension.stop();
  expect(printed).toEqual(['level 42', 'bye']);
});
