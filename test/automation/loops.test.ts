import { expect, test } from 'vitest';
import { LoopGuard } from '../../src/lib/automation/loop-guard';
import { startAlone, startPatchedDaemon } from './rig';

/** Whether a call is let through. Its callback then writes `next` to `target`. */
function play(guard: LoopGuard, id: string, value, target: string, next): boolean {
  if (!guard.enter({ name: 'on', args: { objectId: id }, event: { id, value } })) return false;
  guard.wrote(target, next, { callback: 'on', trigger: id });
  return true;
}

const firstRefused = (step: (index: number) => boolean) =>
  Array.from({ length: 3000 }, (_, index) => step(index)).indexOf(false);

test('two callbacks that set each other off are cut after 1,000 calls', () => {
  const guard = new LoopGuard(() => 0);
  expect(firstRefused((i) => play(guard, 'ab'[i % 2], i, 'ba'[i % 2], i + 1))).toBe(1000);
});

test('a loop with pauses runs on', () => {
  let now = 0;
  const guard = new LoopGuard(() => now);
  expect(firstRefused((i) => ((now += 20), play(guard, 'a', i, 'a', i + 1)))).toBe(-1);
});

test('a burst of telegrams is no loop, though its callbacks write back', () => {
  const guard = new LoopGuard(() => 0);
  expect(firstRefused((i) => play(guard, 'a', i, 'b', i) && play(guard, 'b', i, 'a', i))).toBe(-1);
  expect(firstRefused(() => play(guard, 'c', true, 'c', true))).toBe(-1);
});

const FLIPPING = `export function onSwitch({ object }) { object.value = object.value ? 'off' : 'on'; }
  export const start = ({ linknx }) => void (linknx.getObject('Switch').value = true);`;

const UNAWAITED = FLIPPING.replace("object.value = object.value ? 'off' : 'on'", 'object.write(!object.value)');

test.each([
  ['if it does not await its write', async () => (await startPatchedDaemon(UNAWAITED)).start()],
  ['beside a daemon', async () => (await startPatchedDaemon(FLIPPING)).start()],
  ['with the engine inside', () => startAlone(FLIPPING)],
])('a callback that sets itself off is stopped %s', async (_, start) => {
  const communicator = await start();
  await communicator.call('start');
  await expect.poll(() => communicator.stderr, { timeout: 50_000 }).toContain('onSwitch for Switch is in a loop');
});
