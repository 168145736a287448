import { expect, test } from 'vitest';
import { houseWith, timeline } from './house';

test.for(['stair-light.ts', 'stair-light.xml'])('%s: off two minutes after the last motion', async (recipe) => {
  const house = await houseWith(recipe);
  await house.fromBus('Motion.Stairs', true);
  await house.advance('90s');
  await house.fromBus('Motion.Stairs', true);
  await house.fromBus('Motion.Stairs', false);
  await house.restart('1m');
  await house.advance('1h');
  expect(timeline(house, 'Stairs.Light')).toEqual(['12:00:00 on', '12:03:30 off']);
});

test('a light that is found on after a long power cut goes off', async () => {
  const house = await houseWith('stair-light.ts');
  await house.fromBus('Motion.Stairs', true);
  await house.restart('5h');
  await house.fromBus('Stairs.Light', true);
  await house.advance('1h');
  expect(timeline(house, 'Stairs.Light').at(-1)).toBe('17:02:00 off');
});
