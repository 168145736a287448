import type { SimulatedHouse } from 'knx-toolbox';
import { expect, test } from 'vitest';
import { houseWith, timeline } from './house';

const lit = (house: SimulatedHouse) =>
  Object.keys(house.values()).filter((id) => id.startsWith('Lights.') && house.read(id));

test('lights come on only in the evenings of an absence, and no two evenings are alike', async () => {
  const house = await houseWith('presence.ts');
  await house.advance('1d');
  expect(house.changes()).toEqual([]);
  await house.fromBus('House.Away', true);
  const evenings = [];
  for (let day = 0; day < 2; day++) {
    await house.advanceTo('23:45');
    expect(lit(house)).toEqual([]);
    evenings.push(timeline(house, 'Lights.Living').filter((line) => line.endsWith('on')));
    house.clear();
    await house.restart('1m');
  }
  expect(evenings[0]).not.toEqual(evenings[1]);
  expect(evenings.flat().filter((line) => line < '18:40' || line > '23:00')).toEqual([]);
});

test('who comes home is not left in the dark', async () => {
  const house = await houseWith('presence.ts', '2027-03-09T19:00');
  await house.fromBus('House.Away', true);
  await house.advance('2h');
  const before = lit(house);
  await house.fromBus('House.Away', false);
  await house.advance('2h');
  expect(before).not.toEqual([]);
  expect(lit(house)).toEqual(before);
});
