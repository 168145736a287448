// Plays one case and compares what comes out with what was recorded.
import { setTimeout as sleep } from 'node:timers/promises';
import { lane, matches } from './compare.mjs';
import { perform } from './play.mjs';
import { Rig } from './rig.mjs';

const PATIENCE_MS = 3000;
/** For what an engine does after a short timer of its own, such as the pause between two telegrams. */
const QUIET_MS = 15;

/** Returns what went wrong, or undefined. */
export async function check(command, scenario, settle = 0) {
  const rig = new Rig(command, scenario);
  let seen = [];
  rig.onEvent = (channel, text) => seen.push(`${channel} ${text}`);
  await rig.open();
  try {
    await rig.start();
    await sleep(settle);
    for (const [index, { expect = [], loose, ...step }] of scenario.steps.entries()) {
      await perform(rig, step);
      const deadline = performance.now() + PATIENCE_MS;
      while (seen.length < expect.length && performance.now() < deadline) await sleep(1);
      await sleep(QUIET_MS);
      await rig.catchUp();
      if (
        !agrees(
          seen,
          expect.map((line) => rig.fill(line)),
          loose,
        )
      ) {
        return `step ${index + 1} ${JSON.stringify(step)}\n  expected ${JSON.stringify(expect)}\n  got      ${JSON.stringify(seen)}`;
      }
      seen = [];
    }
    return rig.alive ? undefined : `the engine exited: ${rig.output}`;
  } catch (error) {
    return error.message;
  } finally {
    await rig.close();
  }
}

function agrees(seen, expect, loose) {
  const left = [...seen];
  const found = expect.every((line) => {
    const index = left.findIndex((other) => lane(other) === lane(line));
    return index >= 0 && matches(left.splice(index, 1)[0], line, loose);
  });
  return found && left.length === 0;
}
