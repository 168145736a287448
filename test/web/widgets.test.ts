import fs from 'node:fs';
import { expect, test } from 'vitest';
import { STOCK_WIDGETS } from '../../src/lib/web/visu/model';
import { address, housePages, visuFile } from './support';

const open = housePages();

const ON_OFF = `<mappings><mapping name="OnOff"><entry value="0">Off</entry><entry value="1">On</entry></mapping></mappings>
  <stylings><styling name="RedGreen"><entry value="0">red</entry><entry value="1">green</entry></styling></stylings>`;

test('a click on a switch sends a telegram, and a telegram changes the switch', async (context) => {
  const widget = `<switch mapping="OnOff" styling="RedGreen"><label>Lamp</label>
    ${address('1.001', '1/0/1')}${address('1.001', '1/4/1', 'mode="read"')}${address('5.001', '1/2/1', 'mode="disable"')}</switch>`;
  const { page, house, texts, errors } = await open(context, { visu: visuFile(widget, { meta: ON_OFF }) });
  const lamp = page.getByRole('switch', { name: 'Lamp' });
  expect(await texts('.value')()).toEqual(['-']);
  await expect.poll(() => house.reads).toEqual(['1/0/1', '1/4/1']);

  house.hear('1/4/1', 0, 'response');
  await expect.poll(texts('.actor.red.switchUnpressed')).toEqual(['Off']);
  await lamp.click();
  await expect.poll(texts('.actor.green.switchPressed')).toEqual(['On']);
  expect(house.writes).toEqual(['1/0/1 01']);

  house.hear('1/4/1', 0);
  await expect.poll(() => lamp.getAttribute('aria-checked')).toBe('false');
  await lamp.press('Space');
  await expect.poll(() => house.writes).toEqual(['1/0/1 01', '1/0/1 01']);
  expect(errors).toEqual([]);
});

test('a slider follows the bus, ignores it while dragged, and sends where it ends', async (context) => {
  const widget = `<slide format="%d %"><label>Dimmer</label>${address('5.001', '1/2/3')}</slide>`;
  const { page, house, texts } = await open(context, {
    visu: visuFile(widget + `<info>${address('5', '1/2/3')}</info>`),
  });
  const slider = page.getByRole('slider', { name: 'Dimmer' });
  house.hear('1/2/3', '54');
  await expect.poll(texts('.slide .value')).toEqual(['33 %']);

  const box = (await slider.boundingBox())!;
  await page.mouse.move(box.x + box.width / 2, box.y + 20);
  await page.mouse.down();
  await expect.poll(() => house.writes).toEqual(['1/2/3 [80]']);
  house.hear('1/2/3', '07');
  await expect.poll(texts('.info .value')).toEqual(['7']);
  expect(await slider.inputValue()).toBe('50');
  await page.mouse.move(box.x + box.width + 30, box.y + 20, { steps: 20 });
  await page.mouse.up();
  await expect.poll(() => house.writes.at(-1)).toBe('1/2/3 [ff]');

  house.hear('1/2/3', '00');
  await expect.poll(() => slider.inputValue()).toBe('0');
});

test('a burst of slider moves becomes its first and its last telegram', async (context) => {
  const { page, house } = await open(context, { visu: visuFile(`<slide>${address('5.010', '1/2/3')}</slide>`) });
  await page.getByRole('slider').evaluate((input: HTMLInputElement) => {
    for (let value = 1; value <= 200; value++) {
      input.value = String(value);
      input.dispatchEvent(new Event('input'));
    }
  });
  await expect.poll(() => house.writes).toEqual(['1/2/3 [01]', '1/2/3 [c8]']);
});

test('a trigger tells a short press from a long one, by pointer and by keyboard', async (context) => {
  const addresses = address('1.008', '2/0/1', 'variant="button"') + address('1.007', '2/1/1', 'variant="short"');
  const widgets = `<trigger value="1" shortvalue="0" shorttime="30000"><label>Tap</label>${addresses}</trigger>
    <trigger value="1" shortvalue="0" shorttime="50"><label>Hold</label>${addresses}</trigger>`;
  const { page, house } = await open(context, { visu: visuFile(widgets) });
  await page.getByRole('button', { name: 'Tap' }).click();
  await page.getByRole('button', { name: 'Tap' }).press('Enter');
  await page.getByRole('button', { name: 'Hold' }).hover();
  await page.mouse.down();
  await expect.poll(() => house.writes).toEqual(['2/1/1 00', '2/1/1 00', '2/0/1 01']);
  await page.mouse.up();
  await page.getByRole('button', { name: 'Tap' }).dispatchEvent('click');
  await expect.poll(() => house.writes).toEqual(['2/1/1 00', '2/1/1 00', '2/0/1 01', '2/1/1 00']);
  expect(house.reads).toEqual([]);
});

test('a pushbutton is released even if its page goes away', async (context) => {
  const widgets = `<pushbutton downValue="9" upValue="0">${address('3.007', '1/1/1')}</pushbutton><page name="Other"/>`;
  const { page, house } = await open(context, { visu: visuFile(widgets) });
  await page.locator('.pushbutton .actor').hover();
  await page.mouse.down();
  await expect.poll(() => house.writes).toEqual(['1/1/1 09']);
  await page.evaluate(() => (location.hash = 'Other'));
  await expect.poll(() => house.writes).toEqual(['1/1/1 09', '1/1/1 00']);
});

test('toggle, multitrigger and infotrigger send what CometVisu sends', async (context) => {
  const meta = `<mappings><mapping name="Mode"><entry value="comfort">Warm</entry><entry value="economy">Cool</entry></mapping></mappings>`;
  const widgets = `<toggle mapping="Mode">${address('20.102', '3/0/1')}</toggle>
    <multitrigger showstatus="true" button1label="Auto" button1value="auto" button2label="Eco" button2value="economy">${address('20.102', '3/0/1')}</multitrigger>
    <infotrigger change="absolute" upvalue="0.5" downvalue="-0.5" max="21.5" format="%.1f °C"><label>Set</label>${address('9.001', '3/0/2')}</infotrigger>`;
  const { page, house, texts } = await open(context, { visu: visuFile(widgets, { meta }) });
  house.hear('3/0/1', '01');
  house.hear('3/0/2', '0c1a');
  await expect.poll(texts('.switchInvisible')).toEqual(['21.0 °C']);
  await page.getByText('Warm').click();
  await expect.poll(texts('.multitrigger .switchPressed')).toEqual(['Eco']);
  await page.getByRole('button', { name: 'Auto' }).click();
  await page.getByRole('button', { name: 'Set: up' }).dblclick();
  await expect.poll(() => house.writes).toEqual(['3/0/1 [03]', '3/0/1 [00]', '3/0/2 [0c33]', '3/0/2 [0c33]']);
});

test('the flat syntax works, with response addresses, pre and post, and a colour chooser', async (context) => {
  const widgets = `<toggle address="1/0/2" datatype="1.001" response_address="1/4/2" mapping="OnOff">Terrace</toggle>
    <info address="4/0/1" datatype="9" pre="ca. " post=" °C">Outside</info>
    <colorchooser address_r="5/0/1" address_g="5/0/2" address_b="5/0/3" datatype="5.001">Strip</colorchooser>`;
  const { page, house, texts } = await open(context, { visu: visuFile(widgets, { meta: ON_OFF }) });
  house.hear('1/4/2', 1);
  house.hear('4/0/1', '0c33');
  house.hear('5/0/3', 'ff');
  await expect.poll(() => page.locator('.swatch').inputValue()).toBe('#0000ff');
  expect(await texts('.value')()).toEqual(['On', 'ca. 21.5 °C']);
  await page.getByRole('button', { name: 'Terrace' }).click();
  await page.locator('.swatch').fill('#ff8000');
  await expect.poll(() => house.writes).toEqual(['1/0/2 00', '5/0/1 [ff]', '5/0/2 [80]', '5/0/3 [00]']);
});

test('a formula and a format with two values are applied', async (context) => {
  const meta = '<mappings><mapping name="Kilo"><formula>y = x / 1000 // watts</formula></mapping></mappings>';
  const widget = `<info mapping="Kilo" format="%1$.1f of %2$d kW">${address('7', '1/1/1')}${address('7', '1/1/2', 'format-pos="2"')}</info>`;
  const { house, texts } = await open(context, { visu: visuFile(widget, { meta }) });
  house.hear('1/1/1', '05dc');
  house.hear('1/1/2', '0fa0');
  await expect.poll(texts('.value')).toEqual(['1.5 of 4 kW']);
});

test('values from the bus and markup in the file stay text', async (context) => {
  const meta = `<statusbar><status type="html"><![CDATA[<b onclick="window.ran=1">House</b><script>window.ran=1</script>
    <a href="javascript:window.ran=1">link</a> - <a href="check_config.php">Check</a>]]></status></statusbar>`;
  const widget = `<info format="%s!"><label>&lt;b&gt;Door&lt;/b&gt; &lt;img src=x&gt;</label>${address('16.001', '1/1/1')}</info>`;
  const { page, house, texts, errors } = await open(context, { visu: visuFile(widget, { meta }) });
  house.hear('1/1/1', Buffer.from('<i>hi</i>&amp;'));
  await expect.poll(texts('.value')).toEqual(['<i>hi</i>&amp;!']);
  expect(await texts('.label b')()).toEqual(['Door']);
  expect(await texts('.label')()).toEqual(['Door <img src=x>']);
  expect(await texts('footer')()).toEqual(['House link']);
  expect(await page.locator('#app').locator('img, i, script, footer a, [onclick]').count()).toBe(0);
  expect(errors).toEqual([]);
});

test('a diagram is drawn from the history, and one without a history says what to do', async (context) => {
  const objects = '<object id="Temp" type="9.001" gad="3/0/1" log="true"/><object id="Wind" type="9.005"/>';
  const widgets = `<diagram_info format="%.1f"><label>Room</label>${address('9.001', '3/0/1')}</diagram_info>
    <diagram><rrd>Wind</rrd></diagram>`;
  const days: number[] = [];
  const history = (_: string, { since, until }: { since?: number; until: number }) => {
    if (since === undefined) return [];
    days.push((until - since) / 86_400_000);
    return [
      { time: since, text: '19.5' },
      { time: until - 1000, text: '22' },
    ];
  };
  const { page, texts, errors } = await open(context, { objects, history, visu: visuFile(widgets) });
  await expect.poll(texts('.diagram .note')).toEqual(['No history is kept of Wind. Add log="true" to its <object>.']);
  await page.getByRole('button', { name: 'Room' }).click();
  await page.getByRole('img', { name: 'Diagram of Room, from 19.5 to 22' }).locator('canvas').waitFor();
  await page.getByRole('button', { name: 'week' }).click();
  await expect.poll(() => days).toEqual([1, 7]);
  await page.keyboard.press('Escape');
  await expect.poll(() => page.locator('dialog').count()).toBe(0);
  expect(errors).toEqual([]);
});

test('a value that an address cannot carry is converted as in CometVisu, but a typed one or a word is refused', async (context) => {
  const several = address('5.010', '1/1/1') + address('1.001', '1/1/2') + address('7.001', '1/1/3');
  const widgets = `<trigger value="300">${several}</trigger><trigger value="-2.5">${several}</trigger>
    <trigger value="ecomony">${address('20.102', '1/1/4')}</trigger><input type="number">${address('5.010', '1/1/5')}</input>`;
  const { page, house, texts } = await open(context, { visu: visuFile(widgets) });
  for (const button of await page.locator('.trigger .actor').all()) await button.click();
  await expect.poll(texts('.notice')).toEqual([expect.stringMatching(/^Not sent to 1\/1\/4: .*not a heating mode/)]);
  await page.getByRole('spinbutton').fill('300');
  await page.keyboard.press('Enter');
  await expect.poll(texts('.notice')).toEqual([expect.stringMatching(/^Not sent to 1\/1\/5: .*300.*0 to 255/)]);
  expect(house.writes).toEqual(['1/1/1 [ff]', '1/1/2 01', '1/1/3 [012c]', '1/1/1 [00]', '1/1/2 01', '1/1/3 [0000]']);
});

test('the page draws every widget that the checker calls a stock one', async (context) => {
  const widgets = STOCK_WIDGETS.map((name) => `<${name}>${address('5', '1/1/1')}</${name}>`).join('');
  const { page, texts, errors } = await open(context, { visu: visuFile(widgets) });
  expect(await page.locator('main > .grid > *').count()).toBe(STOCK_WIDGETS.length - 1);
  expect(await texts('.placeholder')()).toEqual([]);
  expect(errors).toEqual([]);
});

test('images refresh and follow a value, and a urltrigger calls its URL', async (context) => {
  const svg = '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40"/>';
  const widgets = `<image src="camera.svg" refresh="0.2"/><urltrigger url="cgi-bin/w" params="a=1/1/2&amp;v=81"/>
    <imagetrigger src="level" suffix="svg" type="select" sendValue="0">${address('5', '1/1/1')}</imagetrigger>`;
  const { page, house } = await open(context, {
    visu: visuFile(widgets, { files: { 'camera.svg': svg, 'level2.svg': svg } }),
  });
  await page.waitForRequest(/camera\.svg\?\d+$/);
  house.hear('1/1/1', '02');
  await page.locator('img[src="level2.svg"]').click();
  await page.locator('.imagetrigger img').waitFor({ state: 'detached' });
  await page.locator('.urltrigger .actor').click();
  await expect.poll(() => house.writes).toEqual(['1/1/1 [00]', '1/1/2 01']);
});

test('the manual’s plugin replaces a stock widget only where it is asked to', async (context) => {
  const plugin = /```js\n(const Info[^`]+)```/.exec(fs.readFileSync('docs/web-customising.md', 'utf8'))?.[1] ?? '';
  const meta = '<files><file type="js" content="plugin">bar.js</file></files>';
  const widgets = `<info class="bar">${address('5', '1/1/1')}</info><info>${address('5', '1/1/1')}</info>`;
  const { page, house, texts } = await open(context, {
    visu: visuFile(widgets, { meta, files: { 'bar.js': plugin } }),
  });
  house.hear('1/1/1', '2a');
  await expect.poll(texts('.value')).toEqual(['42']);
  expect(await page.locator('meter').getAttribute('value')).toBe('42');
});
