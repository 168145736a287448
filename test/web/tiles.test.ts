import { expect, test } from 'vitest';
import { withoutRoom } from '../../src/lib/web/visu/room-names';
import { housePages } from './support';
import { PHONE } from './touch';

const open = housePages();

const objects = `
  <object id="Lamp" gad="1/0/1"/><object id="Lit" gad="1/0/2"/><object id="Level" gad="1/0/3" type="5.001"/>
  <object id="All" gad="1/0/4" flags="cwtus"/>
  <object id="Move" gad="2/0/1" type="1.008" flags="cwtus"/><object id="Stop" gad="2/0/2" type="1.007" flags="cwtus"/>
  <object id="At" gad="2/0/3" type="5.001"/>
  <object id="Air" gad="3/0/1" type="9.001" init="19"/><object id="Goal" gad="3/0/2" type="9.001" init="21"/>
  <object id="Valve" gad="3/0/3" type="5.001" init="40"/><object id="Window" gad="3/0/4" type="1.019" init="open"/>
  <object id="Rain" gad="4/0/1" type="1.005">Hall skylight rain</object>`;
const functions = `
  <function id="t" type="thermostat" name="Hall" room="Hall" temperature="Air" setpoint="Goal" valve="Valve" window="Window"/>
  <function id="l" type="light" name="Hall ceiling" room="Hall" switch="Lamp" switch-status="Lit" value="Level"/>
  <function id="c" type="light" name="All" room="Hall" switch="All"/>
  <function id="b" type="blind" name="Door" room="Hall" move="Move" stop="Stop" position-status="At"/>`;

test('a room has one tile for each function, and then its loose objects', async (context) => {
  const { page, house, texts, errors } = await open(context, { objects, functions }, PHONE);
  await page.locator('main').getByRole('link', { name: 'Hall' }).tap();
  await expect
    .poll(texts('main > .grid > * > .widget > .label'))
    .toEqual(['Ceiling', 'All', 'Door', 'Heating\nValve 40 % · Window open', 'Skylight rain']);

  const lamp = page.getByRole('switch', { name: 'Ceiling' });
  await lamp.tap();
  await expect.poll(() => lamp.getAttribute('aria-checked')).toBe('true');
  house.hear('1/0/2', 0);
  await expect.poll(() => lamp.getAttribute('aria-checked')).toBe('false');
  await lamp.tap();
  await page.getByRole('slider', { name: 'Ceiling brightness' }).press('End');
  for (const name of ['Off', 'Off', 'Down', 'Stop', 'Heating setpoint: up'])
    await page.getByRole('button', { name, exact: true }).tap();
  await expect
    .poll(() => house.writes)
    .toEqual(['1/0/1 01', '1/0/1 01', '1/0/3 [ff]', '1/0/4 00', '1/0/4 00', '2/0/1 01', '2/0/2 01', '3/0/2 [0c33]']);
  expect(await page.getByRole('slider', { name: 'Door position' }).isDisabled()).toBe(true);
  expect(errors).toEqual([]);
});

test('Back returns to where one was', async (context) => {
  const many = Array.from({ length: 60 }, (_, n) => `<object id="Room${n % 10}.Lamp${n}"/>`).join('');
  const { page } = await open(context, { objects: many }, PHONE);
  const scrolled = () => page.evaluate('Math.round(scrollY)');
  const link = page.locator('main').getByRole('link', { name: 'Room8' });
  await link.scrollIntoViewIfNeeded();
  const before = await scrolled();
  expect(before).toBeGreaterThan(1000);
  for (const back of [() => page.getByRole('link', { name: 'Back' }).tap(), () => page.goBack()]) {
    await link.tap();
    await page.getByRole('heading', { name: 'Room8', level: 1 }).waitFor();
    expect(await scrolled()).toBe(0);
    await back();
    await expect.poll(scrolled).toBe(before);
  }
});

test('setpoints keep their own range, and what can be set depends on the type and on whole words', async (context) => {
  const { page, house } = await open(
    context,
    {
      objects: `<object id="A.SetpointShift" gad="1/0/1" type="9.002" init="0"/>
        <object id="A.FreezerSetpoint" gad="1/0/2" type="9.001" init="-18"/>
        <object id="A.SaunaSetpoint" gad="1/0/3" type="9.001" init="95"/>
        <object id="A.Dehumidifier" gad="1/0/4"/><object id="A.Vegetation" gad="1/0/5"/>
        <object id="B.Level" gad="2/0/1" type="5.004"/><object id="B.Count" gad="2/0/2" type="5.010"/>
        <object id="B.White" gad="2/0/3" type="7.600"/>
        <object id="B.Running" gad="2/0/4" type="1.011"/><object id="B.LampStatus" gad="2/0/5"/>`,
    },
    PHONE,
  );
  for (const name of ['Setpoint shift: down', 'Freezer setpoint: down', 'Sauna setpoint: up'])
    await page.getByRole('button', { name }).tap();
  expect(await page.getByRole('switch').count()).toBe(2);
  for (const name of ['Dehumidifier', 'Vegetation']) await page.getByRole('switch', { name }).tap();
  for (const name of ['Level', 'White']) await page.getByRole('slider', { name }).press('End');
  await page.getByLabel('Count').fill('7');
  await page.getByLabel('Count').press('Enter');
  const values = () => house.engine.objects.all.flatMap(({ id, text, isAssumed }) => (isAssumed ? [] : [[id, text]]));
  await expect
    .poll(() => Object.fromEntries(values()))
    .toEqual({
      'A.SetpointShift': '-0.5',
      'A.FreezerSetpoint': '-18.5',
      // The nearest that two bytes can hold.
      'A.SaunaSetpoint': '95.44',
      'A.Dehumidifier': 'on',
      'A.Vegetation': 'on',
      'B.Level': '255',
      'B.Count': '7',
      'B.White': '7000',
    });
});

test.for([
  ['Living room Ceiling light', 'Living room', 'Ceiling light'],
  ['EG Küche Decke', 'Küche', 'EG Decke'],
  ['Lamp (Bath)', 'Bath (Attic)', 'Lamp'],
  ['Kitchen 2', 'Kitchen', 'Light 2'],
  ['Hallway lamp', 'Hall', 'Hallway lamp'],
  ['Door to the garden', 'Garden', 'Door to the garden'],
])('"%s" in %s is "%s"', ([label, room, expected]) => {
  expect(withoutRoom(label, room, 'Light')).toBe(expected);
});
