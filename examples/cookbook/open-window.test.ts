import { expect, test } from 'vitest';
import { houseWith, timeline } from './house';

test('each room follows its own window, also through a restart', async () => {
  const house = await houseWith('open-window.ts');
  await house.fromBus('Window.Kitchen', true);
  await house.fromBus('Window.Bedroom', true);
  await house.advance('10s');
  await house.fromBus('Window.Bedroom', false);
  await house.restart('5s');
  await house.advanceTo('12:10');
  await house.fromBus('Window.Kitchen', false);
  await house.advance('1m');
  expect(timeline(house, 'HeatingStop.Kitchen')).toEqual(['12:00:30 on', '12:10:30 off']);
  expect(timeline(house, 'HeatingStop.Bedroom')).toEqual(['12:00:40 off']);
});
