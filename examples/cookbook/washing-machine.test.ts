import { expect, test } from 'vitest';
import { houseWith, mails } from './house';

test('one mail at the end of a wash, and none for standby or a pause', async () => {
  const house = await houseWith('washing-machine.ts');
  for (const [watts, duration] of [
    [1, '10m'],
    [2000, '20m'],
    [3, '2m'],
    [300, '28m'],
    [2, '1m'],
    [1, '1h'],
  ] as const) {
    await house.fromBus('Washer.Power', watts);
    await house.advance(duration);
  }
  expect(mails(house)).toEqual(['13:03:00 The washing is done']);
});

test('after a restart it waits until it knows the power', async () => {
  const house = await houseWith('washing-machine.ts');
  await house.fromBus('Washer.Power', 2000);
  await house.advance('10m');
  await house.fromBus('Washer.Power', 2);
  await house.restart('5m');
  await house.advance('10m30s');
  await house.fromBus('Washer.Power', 2);
  await house.advance('1h');
  expect(mails(house)).toEqual(['12:26:00 The washing is done']);
});
