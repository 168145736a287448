import { type SimulatedHouse, simulate, type Stack } from 'knx-toolbox';
import { expect, onTestFinished } from 'vitest';

/** The house with one recipe, in Paris. A warning or an error in its log fails the test, but for a dropped timer. */
export async function houseWith(
  recipe: string,
  from = '2027-03-09T12:00',
  devices: Stack[] = [],
): Promise<SimulatedHouse> {
  const file = new URL(recipe, import.meta.url);
  const options = { from, timezone: 'Europe/Paris', stored: false, devices };
  const house = await (recipe.endsWith('.xml')
    ? simulate(file, options)
    : simulate(new URL('linknx.xml', import.meta.url), { ...options, callbacks: file }));
  onTestFinished(async () => {
    await house.close();
    expect(house.events.filter(({ kind, text }) => kind === 'log' && !text.includes('dropped'))).toEqual([]);
  });
  return house;
}

/** An object's changes, such as `12:02:00 off`. */
export function timeline(house: SimulatedHouse, id: string): string[] {
  return house.changes(id).map(({ time, text }) => `${time.slice(11, 19)} ${text}`);
}

/** The mails, such as `12:02:00 The washing is done`. */
export function mails(house: SimulatedHouse): string[] {
  return house.events.flatMap((event) =>
    event.kind === 'email' ? `${event.time.slice(11, 19)} ${event.subject}` : [],
  );
}
