import { expect, test } from 'vitest';
import { Slots } from '../../src/lib/effects/slots';

test('jobs beyond the limit wait in order, and too many are refused', async () => {
  const slots = new Slots('jobs', { running: 1, waiting: 2 });
  const started = [];
  const run = (name) =>
    slots.run(async () => {
      started.push(name);
      if (name === 'b') throw new Error('b failed');
    });
  const results = Promise.allSettled(['a', 'b', 'c', 'd'].map(run));
  expect(started).toEqual(['a']);
  expect((await results).map((result) => result.reason?.message)).toEqual([
    undefined,
    'b failed',
    undefined,
    'Dropped, because 2 jobs are waiting for earlier ones to end',
  ]);
  await run('e');
  expect(started).toEqual(['a', 'b', 'c', 'e']);
});
