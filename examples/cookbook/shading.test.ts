import type { SimulatedHouse } from 'knx-toolbox';
import { expect, test } from 'vitest';
import { houseWith, timeline } from './house';

/** The weather station reports every ten minutes. */
async function sunshine(house: SimulatedHouse, minutes: number) {
  for (let minute = 0; minute < minutes; minute += 10) {
    await house.fromBus('Weather.Wind', 2);
    await house.fromBus('Weather.Brightness', 60_000);
    await house.advance('10m');
  }
}

test('the awning is out while the sun is on its side', async () => {
  const house = await houseWith('shading.ts', '2027-06-21T08:00');
  await sunshine(house, 12 * 60);
  expect(timeline(house, 'Awning')).toEqual([
    expect.stringMatching(/^11:.* down/),
    expect.stringMatching(/^1[56]:.* up/),
  ]);
});

test('a gust brings it in at once, and keeps it in against a button', async () => {
  const house = await houseWith('shading.ts', '2027-06-21T13:00');
  await sunshine(house, 10);
  await house.fromBus('Weather.Wind', 14);
  await sunshine(house, 10);
  await house.fromBus('Awning', 'down');
  await sunshine(house, 20);
  expect(timeline(house, 'Awning')).toEqual([
    '13:05:00 down',
    '13:10:00 up',
    '13:20:00 down',
    '13:20:00 up',
    '13:30:00 down',
  ]);
});

test('it comes in when the wind sensor is silent, or not heard after a restart', async () => {
  const house = await houseWith('shading.ts', '2027-06-21T13:00');
  await sunshine(house, 10);
  await house.advance('30m');
  await sunshine(house, 10);
  await house.restart();
  await house.advance('10m');
  expect(timeline(house, 'Awning')).toEqual(['13:05:00 down', '13:30:00 up', '13:45:00 down', '13:55:00 up']);
});
