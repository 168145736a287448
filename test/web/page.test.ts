import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { createRequire } from 'node:module';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { address, housePages, sharedChromium, testHouse, visuFile, visuText } from './support';

const newTab = sharedChromium();
const open = housePages(newTab);

const SQUARE =
  '<svg xmlns="http://www.w3.org/2000/svg" width="400" height="200"><rect width="400" height="200"/></svg>';
const OBJECTS = `<object id="Kitchen.Light" gad="1/0/1" init="off">Worktop</object>
  <object id="Kitchen.Dimmer" gad="1/2/1" type="5.001" init="20"/>
  <object id="Kitchen.Mode" gad="3/2/1" type="20.102" init="comfort"/>
  <object id="Kitchen.Setpoint" gad="3/1/1" type="9.001" init="21"/>
  <object id="Kitchen.Colour" gad="1/3/1" type="232.600" init="ff8000"/>
  <object id="Kitchen.Blind" gad="2/0/1" type="1.008" flags="cwts"/>
  <object id="Outside" room="Garden" gad="3/0/1" type="9.001">&lt;b&gt;Air</object>
  <object id="Wake" type="10.001" init="06:30:00"/>`;

test('without a visu file, the page is built from the objects and follows the configuration', async (context) => {
  const { page, house, texts, errors, refused } = await open(context, { objects: OBJECTS });
  expect(await texts('main h2')()).toEqual(['Kitchen', 'Garden', 'Other']);
  await expect.poll(() => house.reads).toEqual(['3/0/1']);
  house.hear('3/0/1', '0c1a', 'response');
  await expect.poll(texts('.info')).toEqual(['<b>Air\n21.0 °C']);

  await page.getByRole('switch', { name: 'Worktop' }).click();
  await page.getByRole('slider', { name: 'Dimmer' }).press('End');
  await page.getByRole('button', { name: 'Night' }).click();
  await page.getByRole('button', { name: 'Setpoint: up' }).click();
  await page.getByRole('button', { name: 'Down', exact: true }).click();
  await page.getByLabel('Wake').fill('07:15');
  await page.getByLabel('Wake').press('Enter');
  await expect.poll(() => house.engine.objects.get('Wake').text).toBe('07:15:00');
  expect(house.writes).toEqual(['1/0/1 01', '1/2/1 [ff]', '3/2/1 [03]', '3/1/1 [0c33]', '2/0/1 01']);
  expect(house.engine.objects.get('Kitchen.Light').changes[0]?.cause).toMatchObject({
    client: 'the web page at 127.0.0.1',
  });

  house.reconfigure('<object id="Attic.Fan"/>');
  await page.getByRole('switch', { name: 'Fan' }).waitFor();
  expect([...errors, ...refused]).toEqual([]);
});

test('it shows that the connection is lost, sends nothing late, and is right again afterwards', async (context) => {
  const { page, house, texts } = await open(context, { objects: OBJECTS });
  const light = page.getByRole('switch', { name: 'Worktop' });
  await house.stopServer();
  await expect.poll(texts('.notice')).toEqual(['Connection lost. Reconnecting…']);
  await light.click();
  await expect.poll(texts('.notice')).toContain('Not sent, because there is no connection.');
  house.hear('1/0/1', 1);
  await house.startServer();
  await expect.poll(() => light.getAttribute('aria-checked')).toBe('true');
  await expect.poll(texts('.notice')).not.toContain('Connection lost. Reconnecting…');
  expect(house.writes).toEqual([]);
});

test('an open page follows its file, and keeps working while the file is broken', async (context) => {
  const visu = visuFile('<text>One</text>');
  const { page } = await open(context, { visu });
  fs.writeFileSync(visu, '<pages>\n<page name="Home"><text>Two</page>');
  await page
    .getByRole('alert')
    .getByText(/visu_config\.xml:2:\d+/)
    .waitFor();
  expect(await page.locator('.text').innerText()).toBe('One');
  fs.writeFileSync(visu, visuText('<text>Three</text>'));
  await page.getByText('Three').waitFor();
  expect(await page.locator('.notice, .file-faults').count()).toBe(0);
});

test('links, page jumps, navbars, the back button and a telegram lead between pages', async (context) => {
  const widgets = `<navbar position="top"><pagejump target="Bath" path="Upstairs" name="Go"/></navbar>
    <navbar position="left" scope="0"><text>Only here</text></navbar>
    <page name="Downstairs"><page name="Bath"/></page>
    <page name="Upstairs" visible="false"><page name="Bath"/></page>
    <page name="Door" ga="6/0/1" visible="false" shownavbar-top="false"/>`;
  const { page, house, texts } = await open(context, { visu: visuFile(widgets) });
  expect(await texts('.pagelink')()).toEqual(['Downstairs']);
  expect(await page.locator('nav').count()).toBe(2);
  await page.getByRole('link', { name: 'Go' }).click();
  await expect.poll(texts('.nav_path a, h1')).toEqual(['Home', 'Upstairs', 'Bath']);
  expect(await texts('nav')()).toEqual(['Go']);
  await page.goBack();
  await expect.poll(texts('h1')).toEqual(['Home']);
  house.hear('6/0/1', 1);
  await expect.poll(texts('h1, nav')).toEqual(['Door']);

  await page.goto(`${house.url}/?startpage=Downstairs`);
  await page.waitForSelector('[data-connection="live"]');
  expect(await texts('h1')()).toEqual(['Downstairs']);
});

test('widgets take their share of twelve columns at each width, and 2d pages place them', async (context) => {
  const widgets = `<text><layout colspan="3"/></text><text><layout colspan="1"/></text><text><layout colspan="4" colspan-s="6"/></text>
    <group nowidget="true"><text><layout colspan="3"/></text></group>
    <page name="Plan" type="2d" backdrop="plan.svg" visible="false"><text><layout x="100px" y="50%"/>Here</text></page>`;
  const { page } = await open(context, { visu: visuFile(widgets, { files: { 'plan.svg': SQUARE } }) });
  const columns = async (width: number) => {
    await page.setViewportSize({ width, height: 800 });
    return page
      .locator('.holds-text')
      .evaluateAll((cells) =>
        cells.map((cell) => Math.round((12 * cell.clientWidth) / document.querySelector('.grid')!.clientWidth)),
      );
  };
  expect(await columns(400)).toEqual([12, 3, 6, 12]);
  expect(await columns(700)).toEqual([6, 2, 6, 6]);
  expect(await columns(1200)).toEqual([3, 1, 4, 3]);

  await page.evaluate(() => (location.hash = 'Plan'));
  await page.locator('.backdrop').waitFor();
  const [plan, text] = [(await page.locator('.backdrop').boundingBox())!, (await page.locator('.text').boundingBox())!];
  expect((text.x - plan.x) / plan.width).toBeCloseTo(0.25);
  expect((text.y - plan.y) / plan.height).toBeCloseTo(0.5);
});

test('a design, own styles, icons, flavours and plugins change the page; a broken widget spoils only itself', async (context) => {
  const files = {
    'designs/mine/basic.css': 'h1 { color: rgb(1, 1, 1) }',
    'designs/mine/mobile.css': 'h1 { color: rgb(2, 2, 2) }',
    'designs/mine/design_setup.js': 'document.body.dataset.widgets = document.querySelectorAll(".switch").length',
    'media/own.css': '.switch.custom_fancy { color: rgb(3, 3, 3) }',
    'media/own.svg': SQUARE,
    'headline.js': fs.readFileSync('examples/visu/headline.js'),
    'more.js': `knx.registerWidget('info', ({ widget }) => {
        const write = knx.useWrite(widget);
        return knx.h(knx.Frame, { widget }, knx.h('button', { onClick: () => write(7) }, 'Is ' + knx.useValue(widget)));
      });
      knx.registerWidget('faulty', () => { throw new Error('oops'); });`,
  };
  const meta = `<icons><icon-definition name="Own" uri="./resource/config/media/own.svg"/></icons><files>
    <file type="css">resource/config/media/own.css</file>
    <file type="js" content="plugin">headline.js</file><file type="js" content="plugin">more.js</file></files>`;
  const widgets = `<custom><headline class="big">My new widget!</headline></custom><custom><faulty/></custom><gauge/>
    <group flavour="sodium"><switch class="fancy"><label><icon name="Own"/>Lamp</label>${address('1', '1/0/1')}</switch></group>
    <info>${address('5.010', '1/0/2')}</info>`;
  const { page, house, texts, errors, warnings } = await open(context, {
    visu: visuFile(widgets, { meta, files, settings: 'design="mine"' }),
  });
  const colourOf = (selector: string) => page.locator(selector).evaluate((element) => getComputedStyle(element).color);
  expect(await texts('h2.headline.custom_big')()).toEqual(['My new widget!']);
  expect(await texts('.placeholder')()).toEqual(['Failed widget faulty', 'Unknown widget gauge']);
  expect(warnings).toContainEqual(expect.stringContaining('<gauge> is not a known widget'));
  expect(await colourOf('.switch.flavour_sodium .label')).toBe('rgb(3, 3, 3)');
  expect(await colourOf('h1')).toBe('rgb(1, 1, 1)');
  await page.setViewportSize({ width: 400, height: 800 });
  expect(await colourOf('h1')).toBe('rgb(2, 2, 2)');
  await expect.poll(() => page.locator('img.icon').evaluate((image: HTMLImageElement) => image.naturalWidth)).toBe(400);
  await expect.poll(() => page.locator('body').getAttribute('data-widgets')).toBe('1');
  await page.getByRole('button', { name: 'Is undefined' }).click();
  await expect.poll(texts('.info')).toEqual(['Is 7']);
  expect(house.writes).toEqual(['1/0/2 [07]']);
  expect(errors).toEqual([]);
});

test.for(['light', 'dark'] as const)(
  'axe finds no fault and a phone need not scroll sideways, in %s',
  async (colorScheme, context) => {
    const axe = fs.readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');
    for (const visu of [undefined, 'examples/visu/visu_config.xml']) {
      const { page, errors } = await open(
        context,
        { objects: OBJECTS, visu },
        { colorScheme, viewport: { width: 360, height: 800 }, reducedMotion: 'reduce' },
      );
      await page.evaluate(axe);
      const faults = await page.evaluate(
        'axe.run().then((r) => r.violations.flatMap((v) => v.nodes.map((n) => `${v.id}: ${n.html}`)))',
      );
      expect(faults).toEqual([]);
      expect(await page.locator('html').getAttribute('data-theme')).toBe(colorScheme);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
      expect(errors).toEqual([]);
    }
  },
);

/** Another site on this machine, which serves `html` and records what browsers tell it. */
async function otherSite(html = '') {
  const requests: string[] = [];
  const server = http.createServer((request, response) => {
    requests.push(JSON.stringify([request.url, request.headers]));
    response.setHeader('Content-Type', 'text/html').end(html);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, requests };
}

test('the page asks for the token once, and keeps it from frames and images', async (context) => {
  const other = await otherSite();
  const visu = visuFile(
    `<image src="${other.url}/camera.png"/><web src="${other.url}/frame"/><image src="own.svg">Own</image>`,
    { files: { 'own.svg': SQUARE } },
  );
  const house = await testHouse({ visu, token: 'open-sesame' });
  const { page } = await newTab(context, [house.url, other.url]);
  await page.goto(house.url);
  await page.getByLabel('token').fill('wrong');
  await page.keyboard.press('Enter');
  await page.getByText('That is not the token.').waitFor();
  await page.getByLabel('token').fill('open-sesame');
  await page.keyboard.press('Enter');
  await page.waitForSelector('[data-connection="live"] .shell');

  await expect.poll(() => page.getByAltText('Own').evaluate((image: HTMLImageElement) => image.naturalWidth)).toBe(400);

  const second = await newTab(context, [house.url, other.url]);
  await second.page.goto(`${house.url}/?token=open-sesame`);
  await second.page.waitForSelector('[data-connection="live"] .shell');
  expect(second.page.url()).toBe(`${house.url}/`);
  await expect.poll(() => other.requests.length).toBeGreaterThanOrEqual(4);
  expect(other.requests.join()).not.toMatch(/open-sesame|referer/);
});

test('a page from elsewhere can link to the house but not drive it', async (context) => {
  const house = await testHouse({ objects: OBJECTS });
  const other = await otherSite(`<a href="${house.url}/">House</a>`);
  const { page } = await newTab(context, [house.url, other.url]);
  await page.goto(other.url);
  const socketOpened = await page.evaluate(async (url) => {
    const write = `${url}/cgi-bin/w?a=1/0/1&v=81`;
    await fetch(write, { mode: 'no-cors' }).catch(() => undefined);
    await new Promise((resolve) =>
      Object.assign(new Image(), { onerror: resolve, referrerPolicy: 'no-referrer', src: write }),
    );
    return new Promise((resolve) =>
      Object.assign(new WebSocket(url.replace('http', 'ws')), {
        onopen: () => resolve(true),
        onerror: () => resolve(false),
      }),
    );
  }, house.url);
  expect(socketOpened).toBe(false);
  expect(house.writes).toEqual([]);
  expect(house.log).toEqual([expect.stringContaining('Refused a request from 127.0.0.1')]);
  await page.getByText('House').click();
  await page.waitForSelector('[data-connection="live"] .shell');
});

test('a long page is drawn to its end, also inside a group', async (context) => {
  const switches = (main: number) =>
    Array.from({ length: 400 }, (_, index) => {
      const target = `${main}/${index >> 8}/${index & 255}`;
      return `<switch><label>${target}</label>${address('1.001', target)}</switch>`;
    }).join('');
  const { page, house, errors } = await open(context, {
    visu: visuFile(`${switches(1)}<group>${switches(2)}</group>`),
  });
  house.hear('2/1/143', 0);
  await expect.poll(() => page.locator('.switch').count()).toBe(800);
  await expect.poll(() => page.locator('.switch .value').last().textContent()).toBe('0');
  await page.locator('.switch .actor').last().click();
  await expect.poll(() => house.writes).toEqual(['2/1/143 01']);
  expect(errors).toEqual([]);
});

test('it marks stale values and presses that were not sent, sends each press, and keeps none for later', async (context) => {
  const raw = `<info><label>Raw</label>${address('9.001', '7/0/1')}</info>`;
  const light = '<address object="Kitchen.Light"/>';
  const lamp = `<info>${light}</info><trigger value="0"><label>Off</label>${light}</trigger>`;
  const { page, house, texts } = await open(context, { objects: OBJECTS, visu: visuFile(raw + lamp) });
  const press = () => page.getByRole('button', { name: 'Off' }).click();
  house.hear('7/0/1', '0c1a');
  await press();
  await press();
  await expect.poll(() => house.writes).toEqual(['1/0/1 00', '1/0/1 00']);
  expect(await texts('.quality')()).toEqual([]);

  await house.useBus('local:/nonexistent/knx.sock');
  await expect.poll(texts('.quality')).toEqual(['stale', 'stale']);
  await press();
  await page.locator('.trigger .press.is-failed').waitFor();
  await expect.poll(texts('.notice')).toContainEqual(expect.stringMatching(/^Not sent to Kitchen.Light: the bus/));
  expect((await fetch(`${house.url}/cgi-bin/w?s=SESSION&a=1/0/1&v=81`)).status).toBe(503);

  await house.useBus('virtual:');
  house.hear('7/0/1', '0c1a');
  await expect.poll(texts('.quality')).toEqual(['stale']);
  expect(house.writes).toHaveLength(2);
  await press();
  await expect.poll(texts('.quality')).toEqual([]);
});
