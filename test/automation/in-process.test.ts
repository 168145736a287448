import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Linknx } from '../../src/lib/client/linknx';
import { CallbacksExtension } from '../../src/lib/automation/attach';
import { runCallbacksInThread } from '../../src/lib/automation/in-thread';
import { explain } from '../../src/lib/engine/cause';
import { recordingLogger } from '../support/log';
import { scratchFolder } from '../support/scratch';
import { virtualHouse } from '../support/virtual-house';
import { OBJECTS } from './rig';

async function inThread(exports) {
  const house = virtualHouse(OBJECTS);
  const { logger, lines } = recordingLogger();
  const callbacks = await runCallbacksInThread({ exports, engine: house.engine, logger });
  onTestFinished(() => callbacks.close());
  return { house, callbacks, lines };
}

test('callbacks run in order after the turn, each with its own value and cause', async () => {
  const seen = [];
  const unnamed = new Linknx();
  const { house, callbacks } = await inThread({
    async onSwitch({ object }) {
      await new Promise((resolve) => setTimeout(resolve, 5));
      seen.push(object.value);
      unnamed.getObject('Level').value += 1;
    },
  });
  house.hear('write 1/1/1 :01');
  house.hear('write 1/1/1 :00');
  expect(callbacks.isIdle).toBe(false);
  await callbacks.whenIdle();
  expect(seen).toEqual([true, false]);
  expect(house.sent).toEqual(['write 1/1/3 01', 'write 1/1/3 02']);
  const causes = explain(house.engine.objects.get('Level').changes[0]).map(({ text }) => text);
  expect(causes.slice(1, 3)).toEqual(['callback onSwitch', 'Switch turned off']);
});

test('a callback that awaits a delayed action follows the virtual clock', async () => {
  const { house, callbacks } = await inThread({
    async onSwitch({ linknx }) {
      await linknx.executeAction('<action type="set-value" id="Lamp" value="on" delay="1h"/>');
      linknx.getObject('Note').value = 'done';
    },
    onNote: ({ linknx }) => linknx.getObject('Level').write(5),
  });
  house.write('Switch', 'on');
  await callbacks.whenIdle();
  house.advance('1h');
  await callbacks.whenIdle();
  expect(house.timeline.slice(1)).toEqual(
    ['Lamp=on', 'Note=done', 'Level=5'].map((text) => `2027-3-9 13:00:00 ${text}`),
  );
});

test('a callback that sets itself off is stopped', async () => {
  const { house, callbacks, lines } = await inThread({ onSwitch: ({ object }) => (object.value = !object.value) });
  house.write('Switch', 'on');
  await callbacks.whenIdle();
  expect(house.timeline).toHaveLength(1001);
  expect(lines).toEqual([expect.stringContaining('onSwitch for Switch is in a loop')]);
});

test('an attached file waits for the bus when it reads an unknown value', async () => {
  const house = virtualHouse(OBJECTS.replace(' init="0"', ''));
  const source = `export const onSwitch = ({ linknx }) => console.log('level', linknx.getObject('Level').value);
    export const endUserScript = () => process.stdout.write('bye');`;
  const file = path.join(scratchFolder({ 'a.ts': source }), 'a.ts');
  const printed = [];
  const { logger } = recordingLogger();
  const attached = new CallbacksExtension({ file, print: (line) => printed.push(line) });
  await attached.start({ engine: house.engine, logger });
  house.hear('write 1/1/1 :01');
  await expect.poll(() => house.sent).toEqual(['read 1/1/3']);
  house.hear('response 1/1/3 2a');
  await attached.stop();
  expect(printed).toEqual(['level 42', 'bye']);
});
