import { expect, test } from 'vitest';
import { address, housePages, visuFile } from './support';
import { PHONE, swipe } from './touch';

const open = housePages();

const FILLER = '<text>Filler</text>'.repeat(30);
const DONE = `<trigger value="1"><label>Done</label>${address('1.001', '9/0/0')}</trigger>`;
const slide = (label: string, target: string, mode = '') =>
  `<slide><label>${label}</label>${address('5.001', target, mode)}</slide>`;

test('a vertical swipe that starts on a slider, the colour chooser or a push button only scrolls', async (context) => {
  const widgets = `<text>Top</text>${slide('Blind', '2/0/1')}
    <colorchooser><label>Strip</label>${address('232.600', '2/0/2')}</colorchooser>
    <pushbutton><label>Gate</label>${address('1.001', '2/0/3')}</pushbutton>${DONE}${FILLER}`;
  const { page, house } = await open(context, { visu: visuFile(widgets) }, PHONE);
  house.hear('2/0/1', '33');
  const blind = page.getByRole('slider', { name: 'Blind' });
  await expect.poll(() => blind.inputValue()).toBe('20');
  for (const control of await page.locator('main input, .pushbutton .actor').all()) {
    await swipe(page, control, 0.8, [12, -90]);
    await expect.poll(() => page.evaluate(() => scrollY)).toBeGreaterThan(0);
    await page.evaluate(() => scrollTo(0, 0));
  }
  expect(await blind.inputValue()).toBe('20');
  await page.getByRole('button', { name: 'Done' }).tap();
  await expect.poll(() => house.writes).toEqual(['9/0/0 01']);

  await page.getByRole('button', { name: 'Gate' }).tap();
  await blind.tap();
  await expect.poll(() => house.writes.slice(1)).toEqual(['2/0/3 01', '2/0/3 00', '2/0/1 [80]']);
  await swipe(page, blind, 0.5, [180, 8]);
  await expect.poll(() => house.writes.at(-1)).toBe('2/0/1 [ff]');
});

test('a read-only slider does not move, and an unknown one can be set to its minimum', async (context) => {
  const widgets = slide('Valve', '2/0/1', 'mode="read"') + ['1', '2', '3'].map((n) => slide(n, `3/0/${n}`)).join('');
  const { page, house, texts } = await open(context, { visu: visuFile(widgets) }, PHONE);
  const slider = (name: string) => page.getByRole('slider', { name });
  house.hear('2/0/1', '33');
  await expect.poll(() => slider('Valve').inputValue()).toBe('20');
  await swipe(page, slider('Valve'), 0.2, [150, 0]);
  await slider('Valve').tap({ force: true });
  expect([await slider('Valve').inputValue(), ...(await texts('.value')())]).toEqual(['20', '20', '-', '-', '-']);

  await slider('1').tap({ position: { x: 10, y: 20 } });
  await slider('2').click({ position: { x: 10, y: 20 } });
  await slider('3').press('Home');
  await expect.poll(() => house.writes).toEqual(['3/0/1 [00]', '3/0/2 [00]', '3/0/3 [00]']);
});

test('plus on an unknown setpoint sends nothing, and a value beyond the limits does not jump', async (context) => {
  const stepper = (label: string, target: string) =>
    `<infotrigger change="absolute" upvalue="0.5" downvalue="-0.5" min="5" max="30"><label>${label}</label>${target}</infotrigger>`;
  const widgets =
    stepper('Room', address('9.001', '3/0/1')) +
    stepper('Wish', '<address object="Wish"/>') +
    stepper('Freezer', address('9.001', '3/0/2'));
  const objects = '<object id="Wish" type="9.001"/>';
  const { page, house, texts } = await open(context, { objects, visu: visuFile(widgets) }, PHONE);
  house.hear('3/0/2', '8418');
  await expect.poll(texts('.value')).toContain('-10');
  for (const name of ['Room', 'Wish', 'Freezer']) await page.getByRole('button', { name: `${name}: up` }).tap();
  await expect.poll(() => house.writes).toEqual(['3/0/2 [844a]']);
  expect(house.engine.objects.get('Wish').changes).toEqual([]);

  await page.getByRole('spinbutton', { name: 'Room' }).fill('21');
  await page.keyboard.press('Enter');
  await expect.poll(() => house.writes.at(-1)).toBe('3/0/1 [0c1a]');
});
