// Measures the page in Chromium against a bare page and a bare WebSocket server in the same run.
// Usage: npm run bench -- web
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import type { Browser, Page } from 'playwright-core';
import { WebSocket, WebSocketServer } from 'ws';
import { findProgram } from '../support/programs';
import { launchChromium, openTab } from '../web/chromium';
import { startHouse } from '../web/house';
import { size } from './support/size.mjs';

const WIDGETS = size(1000, 8);
const CLIENTS = size(100, 3);
const TELEGRAMS = size(200, 3);
const KINDS = [
  ['info', '7'],
  ['switch', '1.001'],
  ['slide', '5.001'],
  ['trigger', '1.001'],
];

const addressOf = (index: number) => `1/${index >> 8}/${index & 255}`;
const percentile = (times: number[], share: number) =>
  times.toSorted((a, b) => a - b)[Math.floor(times.length * share)];
const wallClock = () => performance.timeOrigin + performance.now();

function report(what: string, ours: number, floorName: string, floor: number): void {
  console.log(`${what}: ${ours.toFixed(1)} ms, ${(ours / floor).toFixed(2)} times ${floorName}`);
}

function reportScripts(): void {
  const names = fs.readdirSync('dist/page/assets').filter((name) => name.endsWith('.js'));
  const kilobytes = (files: string[]) =>
    files.reduce((sum, name) => sum + gzipSync(fs.readFileSync(`dist/page/assets/${name}`)).length, 0) / 1000;
  const first = names.filter((name) => !name.startsWith('chart'));
  console.log(
    `Scripts, gzipped: ${kilobytes(first).toFixed(1)} kB at first, ${kilobytes(names).toFixed(1)} kB with diagrams`,
  );
}

/** From the start of a visit with an empty cache until a frame shows the first widget's value and `count` widgets. */
async function timeToShow(browser: Browser, url: string, count: number): Promise<number> {
  const times: number[] = [];
  for (let run = 0; run < size(5, 1); run++) {
    const { page, context } = await openTab(browser, [url]);
    await page.addInitScript(`window.usable = new Promise(function look(resolve) {
      const isShown = /\\d/.test(document.querySelector('.value')?.textContent ?? '')
        && document.querySelectorAll('p, .widget').length >= ${count};
      requestAnimationFrame(() => (isShown ? setTimeout(() => resolve(performance.now())) : look(resolve)));
    })`);
    await page.goto(url);
    times.push(await page.evaluate('window.usable'));
    await context.close();
  }
  return percentile(times, 0.5);
}

/** From `send` until the frame that shows the value has been drawn, at the pace of a full twisted pair. */
async function timesToScreen(page: Page, send: (value: number) => void): Promise<number[]> {
  await page.evaluate(`window.shown = {}; const value = document.querySelector('.value');
    new MutationObserver(() => {
      const text = value.textContent;
      requestAnimationFrame(() => setTimeout(() => (shown[text] = performance.timeOrigin + performance.now())));
    }).observe(value, { characterData: true, childList: true, subtree: true })`);
  const sentAt: number[] = [];
  for (let value = 1; value <= TELEGRAMS; value++) {
    sentAt[value] = wallClock();
    send(value);
    await sleep(25);
  }
  // Playwright's own waiting needs eval, which the page forbids.
  while (!(await page.evaluate(`shown[${TELEGRAMS}]`))) await sleep(100);
  const shown = await page.evaluate<Record<number, number>>('shown');
  return sentAt.flatMap((time, value) => shown[value] - time);
}

async function connectOthers(url: string, greeting: string): Promise<WebSocket[]> {
  const sockets = Array.from({ length: CLIENTS - 1 }, () => new WebSocket(url.replace('http', 'ws')));
  await Promise.all(sockets.map((socket) => once(socket, 'open').then(() => socket.send(greeting))));
  // One of them never reads.
  sockets[0].pause();
  await sleep(1000);
  return sockets;
}

async function measureBare(browser: Browser) {
  const html = `<p class="value">0</p>${'<p>Widget <button>0</button></p>'.repeat(WIDGETS)}
    <script>new WebSocket(location.href.replace('http', 'ws')).onmessage = (e) => (document.querySelector('.value').textContent = e.data)</script>`;
  const server = http.createServer((_, response) => response.setHeader('Content-Type', 'text/html').end(html));
  const sockets = new WebSocketServer({ server });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const results = await measure(browser, url, url, '', (value) =>
    sockets.clients.forEach((client) => client.send(String(value))),
  );
  server.close();
  return results;
}

async function measureHouse(browser: Browser, folder: string) {
  const widgets = Array.from({ length: WIDGETS }, (_, index) => {
    const [name, type] = KINDS[index % KINDS.length];
    const label = `<label><icon name="light_light"/>Widget ${index}</label>`;
    return {
      xml: `<${name}>${label}<address transform="DPT:${type}">${addressOf(index)}</address></${name}>`,
      key: `DPT:${type} ${addressOf(index)}`,
    };
  });
  const visu = path.join(folder, 'visu_config.xml');
  fs.writeFileSync(visu, `<pages><page name="All">${widgets.map(({ xml }) => xml).join('\n')}</page></pages>`);
  const house = await startHouse({ visu });
  for (let index = 0; index < WIDGETS; index++) house.hear(addressOf(index), '0000');
  const greeting = JSON.stringify({ type: 'watch', keys: widgets.map(({ key }) => key) });
  const results = await measure(browser, house.url, `${house.url}/knx/live`, greeting, (value) =>
    house.hear(addressOf(0), Uint8Array.of(0, value)),
  );
  await house.close();
  return results;
}

async function measure(
  browser: Browser,
  url: string,
  socketUrl: string,
  greeting: string,
  send: (value: number) => void,
) {
  const [usable, whole] = [await timeToShow(browser, url, 1), await timeToShow(browser, url, WIDGETS)];
  const { page, context } = await openTab(browser, [url]);
  await page.goto(url);
  await page.waitForSelector('.value');
  const others = await connectOthers(socketUrl, greeting);
  const times = await timesToScreen(page, send);
  for (const socket of others) socket.terminate();
  await context.close();
  return { usable, whole, median: percentile(times, 0.5), slow: percentile(times, 0.95) };
}

async function main(): Promise<void> {
  reportScripts();
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'knx-bench-'));
  const browser = await launchChromium(findProgram('chromium'));
  try {
    const [bare, house] = [await measureBare(browser), await measureHouse(browser, folder)];
    report(`${WIDGETS} widgets on one page, until usable`, house.usable, 'static HTML', bare.usable);
    report(`${WIDGETS} widgets on one page, until all are drawn`, house.whole, 'static HTML', bare.whole);
    report(`Telegram to screen with ${CLIENTS} clients, median`, house.median, 'a bare WebSocket', bare.median);
    report(`Telegram to screen with ${CLIENTS} clients, 95th percentile`, house.slow, 'a bare WebSocket', bare.slow);
  } finally {
    await browser.close();
    fs.rmSync(folder, { recursive: true });
  }
}

void main();
