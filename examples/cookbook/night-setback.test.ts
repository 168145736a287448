import { expect, test } from 'vitest';
import { houseWith, timeline } from './house';

const RECIPES = ['night-setback.ts', 'night-setback.xml'];

test.for(RECIPES)('%s: warm at 8 on Easter Sunday and Monday, and at 6 on Tuesday', async (recipe) => {
  const house = await houseWith(recipe, '2027-03-27T23:00');
  await house.advanceTo('2027-03-30T12:00');
  const day = ['08:00:00 comfort', '22:00:00 night'];
  expect(timeline(house, 'Heating.Mode').slice(1)).toEqual([...day, ...day, '06:00:00 comfort']);
});

test.for(RECIPES)('%s: a morning that a power cut hid is made up for', async (recipe) => {
  const house = await houseWith(recipe, '2027-03-09T03:00');
  await house.advance('1h');
  await house.restart('7h');
  await house.advance('5m');
  expect(house.read('Heating.Mode')).toBe('comfort');
});

test('a choice by hand lasts until the next period, and frost protection for good', async () => {
  const house = await houseWith('night-setback.ts');
  await house.advanceTo('13:00');
  await house.fromBus('Heating.Mode', 'standby');
  await house.advanceTo('23:00');
  await house.fromBus('Heating.Mode', 'frost');
  await house.advance('1d');
  expect(timeline(house, 'Heating.Mode').slice(1)).toEqual(['13:00:00 standby', '22:00:00 night', '23:00:00 frost']);
});
