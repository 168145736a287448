import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { address, housePages, visuFile, visuText } from './support';
import { PHONE } from './touch';

const open = housePages();

const PICTURE = '<svg xmlns="http://www.w3.org/2000/svg" width="800" height="400"/>';

test('pages that only a plugin’s menu leads to are listed, and no page is a dead end', async (context) => {
  const widgets = `<custom><menu><page name="Cellar"/></menu></custom>
    <page name="Attic" visible="false" showtopnavigation="false"><page name="Loft"/></page>`;
  const { page, texts } = await open(context, { visu: visuFile(widgets) }, PHONE);
  expect(await texts('.page-list a')()).toEqual(['Home', 'Cellar', 'Attic', 'Loft']);
  await page.getByRole('link', { name: 'Loft' }).tap();
  await expect.poll(texts('h1')).toEqual(['Loft']);
  await page.getByText('All pages').tap();
  await page.getByRole('link', { name: 'Cellar' }).tap();
  await expect.poll(texts('h1')).toEqual(['Cellar']);
});

test('on a phone, a navbar shows arrows, a label keeps its buttons, and a plan shrinks as a whole', async (context) => {
  const rooms = Array.from({ length: 9 }, (_, index) => `Room number ${index}`);
  const button = `<trigger value="1"><layout colspan="1"/>${address('1', '1/1/1')}</trigger>`;
  const row = `<text><layout colspan="3"/><label>Blind</label></text>${button.repeat(3)}`;
  const widgets = `<navbar position="top">${rooms.map((name) => `<pagejump target="${name}"/>`).join('')}</navbar>
    <group>${row}${row}</group>${rooms.map((name) => `<page name="${name}" visible="false"/>`).join('')}
    <page name="Plan" type="2d" backdrop="plan.svg"><text><layout x="600px" y="200px" width="200px"/>Here</text></page>`;
  const { page, errors } = await open(context, { visu: visuFile(widgets, { files: { 'plan.svg': PICTURE } }) }, PHONE);
  const box = async (selector: string) => (await page.locator(selector).last().boundingBox())!;
  expect(await page.locator('.page-list').count()).toBe(0);
  const tops = await page
    .locator('.group .widget_container')
    .evaluateAll((cells) => cells.map((cell) => cell.getBoundingClientRect().top));
  expect(tops).toEqual([0, 0, 0, 0, 4, 4, 4, 4].map((index) => tops[index]));
  expect(tops[4]).toBeGreaterThan(tops[0]!);

  const { x } = await box('nav a');
  await page.getByRole('button', { name: 'More entries' }).tap();
  await page.getByRole('button', { name: 'Earlier entries' }).waitFor();
  expect((await box('nav a')).x).toBeLessThan(x - 150);

  await page.getByRole('link', { name: 'Plan' }).tap();
  await expect.poll(async () => (await box('.backdrop'))?.width).toBeLessThan(390);
  const [plan, text] = [await box('.backdrop'), await box('.text')];
  expect((text.x - plan.x) / plan.width).toBeCloseTo(0.75);
  expect(text.width / plan.width).toBeCloseTo(0.25);
  expect(text.height).toBeLessThan(20);
  expect(errors).toEqual([]);
});

test('an edit keeps an open page in its room, and files that appear later are picked up', async (context) => {
  const floors = ['Down', 'Up'].map(
    (name) => `<page name="${name}"><page name="Bath"><text>${name}</text></page></page>`,
  );
  const options = { settings: 'design="mine"', meta: '<icons><icon-definition name="Own" uri="own.svg"/></icons>' };
  const bar = '<navbar><text><label><icon name="Own"/></label></text></navbar>';
  const visu = visuFile(floors.join('') + bar, options);
  const { page, house, texts } = await open(context, { visu });
  await page.goto(`${house.url}/?startpage=id_1_0_`);
  await expect.poll(() => page.url()).toContain('#/Up/Bath');
  fs.writeFileSync(visu, visuText(`<text/>${floors.join('').replaceAll('</text>', 'stairs</text>')}${bar}`, options));
  await page.getByText('stairs').waitFor();
  expect(await texts('main .text')()).toEqual(['Upstairs']);

  fs.mkdirSync(path.join(path.dirname(visu), 'mine'));
  fs.writeFileSync(path.join(path.dirname(visu), 'mine/basic.css'), 'h1 { display: none }');
  await page.waitForFunction(() => document.querySelector('h1')?.offsetHeight === 0);
  fs.writeFileSync(path.join(path.dirname(visu), 'own.svg'), PICTURE);
  await page.waitForFunction(() => document.querySelector<HTMLImageElement>('img.icon')?.naturalWidth === 800);
});

test('the faults of a file and of an include are told in a notice that stays closed', async (context) => {
  const visu = visuFile('<text colour="red">Hello</text><include src="part.xml"/>', {
    files: { 'part.xml': '\n<group><text></group>' },
  });
  const { page, texts } = await open(context, { visu }, PHONE);
  expect(await texts('.file-faults p')()).toEqual([
    expect.stringMatching(/^part\.xml:2:/),
    expect.stringMatching(/^visu_config\.xml:2:\d+.*"colour"/),
  ]);
  await page.getByRole('button', { name: 'Close' }).tap();
  await page.locator('.file-faults').waitFor({ state: 'detached' });
  await page.reload();
  await page.getByText('Hello').waitFor();
  expect(await page.locator('.file-faults').count()).toBe(0);
});

test('links in labels work if they are http or https', async (context) => {
  const widgets = `<text><label><![CDATA[<a target=x href='https://example.org/?a=1&amp;b=2'>Weather</a> today]]></label></text>
    <text><label><a href="http://example.org/"><b>Router</b></a></label></text>
    <text><label>&lt;a href="javascript:alert(1)"&gt;Trap&lt;/a&gt; <a href=" data:text/html,x">too</a></label></text>`;
  const { page, texts } = await open(context, { visu: visuFile(widgets) });
  expect(await texts('.label')()).toEqual(['Weather today', 'Router', 'Trap too']);
  const links = await page
    .locator('.label a')
    .evaluateAll((all: HTMLAnchorElement[]) => all.map((a) => [a.text, a.href]));
  expect(links).toEqual([
    ['Weather', 'https://example.org/?a=1&b=2'],
    ['Router', 'http://example.org/'],
  ]);
});
