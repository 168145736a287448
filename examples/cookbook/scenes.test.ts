import { expect, test } from 'vitest';
import { houseWith, timeline } from './house';

test('a scene outlasts a restart, and leaves out a lamp whose level was not known', async () => {
  const house = await houseWith('scenes.ts');
  await house.fromBus('Dimmers.Table', 40);
  await house.fromBus('Scene.Capture', 1);
  await house.restart('1m');
  await house.fromBus('Dimmers.Sofa', 100);
  for (const scene of [2, 1]) await house.fromBus('Scene.Recall', scene);
  expect(timeline(house, 'Dimmers.Table')).toEqual(['12:00:00 40', '12:01:00 40']);
  expect(house.read('Dimmers.Sofa')).toBe(100);
});
