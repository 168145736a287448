import { expect, test } from 'vitest';
import { houseWith } from './house';

test('a day adds up through a restart and a new meter, and ends at midnight', async () => {
  const house = await houseWith('daily-energy.ts');
  const report = async (reading: number) => {
    await house.fromBus('Energy.Meter', reading);
    await house.advance('1h');
  };
  await report(500_000);
  await report(501_000);
  await house.restart('2h');
  await house.advance('1h');
  for (const reading of [503_000, 10, 510]) await report(reading);
  expect(house.read('Energy.Today')).toBe(3500);
  await house.advanceTo('00:00');
  await report(610);
  expect(house.values()).toMatchObject({ 'Energy.Yesterday': 3500, 'Energy.Today': 100 });
});
