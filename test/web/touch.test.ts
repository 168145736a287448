import { expect, test, vi } from 'vitest';
import type { HouseOptions } from './house';
import { address, housePages, sharedChromium, testHouse, visuFile } from './support';
import { PHONE, swipe } from './touch';

const newTab = sharedChromium();
const open = housePages(newTab);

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

const LAMP = '<object id="Lamp" gad="1/0/1" init="off"/>';
const NO_BUS = 'local:/nonexistent/knx.sock';

test('a press is acknowledged, and with the bus down it changes nothing, then or later', async (context) => {
  const widgets = `<switch><label>Lamp</label><address object="Lamp"/></switch>${DONE}`;
  const { page, house, texts } = await open(context, { objects: LAMP, visu: visuFile(widgets) }, PHONE);
  await house.useBus(NO_BUS);
  await page.getByRole('switch').tap();
  await expect.poll(texts('.notice')).toContain('Not sent to Lamp: the bus is not connected');
  expect(await page.locator('.switch .press.is-failed').count()).toBe(1);
  await house.useBus('virtual:');
  await page.waitForSelector('[data-connection="live"]');
  await Promise.all([
    page.waitForSelector('.trigger .press.is-sent'),
    page.getByRole('button', { name: 'Done' }).tap(),
  ]);
  expect([house.writes, house.engine.objects.get('Lamp').text]).toEqual([['9/0/0 01'], 'off']);
});

test('a press on a daemon that hangs for 35 s is shown as not sent, and is not carried out', async (context) => {
  const house = await testHouse({ objects: LAMP });
  const { page } = await newTab(context, [house.url], PHONE);
  let wake: (() => void) | undefined;
  await page.routeWebSocket(/live/, (socket) => {
    const server = socket.connectToServer();
    socket.onMessage((message) => {
      if (String(message).includes('"write"')) wake = () => server.send(message);
      else server.send(message);
    });
  });
  await page.clock.install();
  await page.goto(house.url);
  await page.waitForSelector('[data-connection="live"] .shell');
  await page.getByRole('switch').tap();
  await page.clock.fastForward(3000);
  await page.getByText(/^Not sent.*does not answer/).waitFor();

  const steady = house.clock.steady.bind(house.clock);
  vi.spyOn(house.clock, 'steady').mockImplementation(() => steady() + 35_000);
  await expect.poll(() => wake).toBeDefined();
  wake?.();
  await page.getByText('Not sent to Lamp: the press arrived too late').waitFor();
  expect([house.writes, house.engine.objects.get('Lamp').text]).toEqual([[], 'off']);
});

test.for(['before', 'after'])('a page opened %s an outage has every value read again', async (when, context) => {
  const widgets = `<info><address object="Air"/></info><info>${address('9.001', '3/0/2')}</info>`;
  const house = await testHouse({ objects: '<object id="Air" type="9.001" gad="3/0/1"/>', visu: visuFile(widgets) });
  const { page } = await newTab(context, [house.url], PHONE);
  const show = () => page.goto(house.url).then(() => page.getByText('21').nth(1).waitFor());
  for (const target of ['3/0/1', '3/0/2']) house.hear(target, '0c1a');
  if (when === 'before') await show();
  await house.useBus(NO_BUS);
  await expect.poll(() => house.engine.objects.get('Air').quality).toBe('stale');
  expect(house.reads).toEqual([]);
  await house.useBus('virtual:');
  if (when === 'after') await show();
  await expect.poll(() => house.reads.toSorted()).toEqual(['3/0/1', '3/0/2']);
  for (const target of house.reads) house.hear(target, '0c33', 'response');
  await expect.poll(() => page.locator('.info').allInnerTexts()).toEqual(['21.5', '21.5']);
});

test('a diagram holds each value, leaves a gap open, and tells what is under the finger', async (context) => {
  const hoursAgo = (hours: number) => Date.now() - hours * 3_600_000;
  const points = [
    { time: hoursAgo(23), text: '10' },
    { time: hoursAgo(17), text: '30' },
  ];
  const house: HouseOptions = {
    objects: '<object id="Air" type="9.001" gad="3/0/1" init="20" log="true"/>',
    history: (_, { since }) => (since === undefined ? [] : points),
    record: (question) =>
      question === 'gaps' ? [{ since: hoursAgo(12), until: hoursAgo(6), reason: 'stopped' }] : { text: '20' },
    visu: visuFile('<diagram><rrd>Air</rrd></diagram>'),
  };
  const { page, errors } = await open(context, house, PHONE);
  const plot = page.locator('.u-over');
  const { width } = (await plot.boundingBox())!;
  const seenAt = async (hours: number) => {
    const x = width * (1 - hours / 24);
    await plot.tap({ position: { x, y: 100 } });
    const line = await plot.evaluate((over: HTMLElement, left) => {
      const canvas = over.parentElement!.querySelector('canvas')!;
      const { data } = canvas
        .getContext('2d')!
        .getImageData(over.offsetLeft + left, over.offsetTop, 1, over.clientHeight);
      return data.findIndex((red, index) => index % 4 === 0 && data[index + 3]! > 200 && red < 100) >> 2;
    }, x);
    const [time, value] = (await page.locator('.readout').innerText()).split('\n');
    expect(time).toMatch(/\d{4}.*\d:\d\d/);
    return { value, line };
  };
  const seen = [await seenAt(22), await seenAt(18), await seenAt(13), await seenAt(9), await seenAt(3)];
  expect(seen.map(({ value }) => value)).toEqual(['10 °C', '10 °C', '30 °C', 'no value', '20 °C']);
  expect(seen.map(({ line }) => line >= 0)).toEqual([true, true, true, false, true]);
  expect(seen[1]?.line).toBe(seen[0]?.line);
  expect(errors).toEqual([]);
});

test('a wrong token in the address says so, and one with a plus works', async (context) => {
  const house = await testHouse({ objects: LAMP, token: 'a+b/c==' });
  const { page } = await newTab(context, [house.url], PHONE);
  await page.goto(`${house.url}/?token=wrong`);
  await page.getByRole('alert').getByText('That is not the token.').waitFor();
  await page.goto(`${house.url}/?token=a+b/c==`);
  await page.getByRole('switch').tap();
  await expect.poll(() => house.writes).toEqual(['1/0/1 01']);
  await page.goto(`${house.url}/?token=wrong`);
  await page.locator('.notice').getByText('That is not the token.').waitFor();
  expect((await fetch(`${house.url}/knx/visu?token=a+b/c==`)).status).toBe(200);
});

test('numbers are rounded as people write them', async (context) => {
  const widgets = `<info format="%.1f">${address('9.001', '3/0/1')}</info><info>${address('14.027', '3/0/2')}</info>`;
  const { house, texts } = await open(context, { visu: visuFile(widgets) }, PHONE);
  house.hear('3/0/1', '0023');
  house.hear('3/0/2', '4366199a');
  await expect.poll(texts('.value')).toEqual(['0.4', '230.1']);
});
