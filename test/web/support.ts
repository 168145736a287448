import http from 'node:http';
import path from 'node:path';
import { once } from 'node:events';
import type { Browser, BrowserContextOptions } from 'playwright-core';
import { afterAll, onTestFinished, type TestContext } from 'vitest';
import { WebSocket } from 'ws';
import { findProgram, needPrograms } from '../support/programs';
import { scratchFolder } from '../support/scratch';
import { launchChromium, openTab } from './chromium';
import { type HouseOptions, startHouse } from './house';

type Files = Record<string, string | Uint8Array>;

export interface VisuOptions {
  meta?: string;
  /** The attributes of `<pages>`. */
  settings?: string;
  files?: Files;
}

export const visuText = (widgets: string, { meta = '', settings = '' }: VisuOptions = {}) =>
  `<pages ${settings}><meta>${meta}</meta>\n<page name="Home">${widgets}</page></pages>`;

/** The path of a visu file whose root page holds `widgets`. They start on line 2. */
export function visuFile(widgets: string, options: VisuOptions = {}): string {
  return path.join(
    scratchFolder({ ...options.files, 'visu_config.xml': visuText(widgets, options) }),
    'visu_config.xml',
  );
}

export const address = (type: string, target: string, attributes = '') =>
  `<address transform="DPT:${type}" ${attributes}>${target}</address>`;

export async function testHouse(options?: HouseOptions) {
  const house = await startHouse(options);
  onTestFinished(() => house.close());
  return house;
}

/** Unlike `fetch`, it sends the path and the headers exactly as they are given. */
export async function get(url: string, target: string, headers: Record<string, string> = {}, method = 'GET') {
  const request = http.request(url, { path: target, headers, method, agent: false }).end();
  const [response] = (await once(request, 'response')) as [http.IncomingMessage];
  const text = Buffer.concat(await response.toArray()).toString();
  return { status: response.statusCode, headers: response.headers, text };
}

export async function openSocket(url: string, headers: Record<string, string> = {}) {
  const socket = new WebSocket(url.replace('http', 'ws'), { headers });
  const messages: string[] = [];
  socket.on('message', (data) => messages.push(String(data)));
  await once(socket, 'open');
  socket.on('error', () => undefined);
  onTestFinished(() => socket.terminate());
  return { socket, messages };
}

/** One Chromium for the tests of a file. */
export function sharedChromium() {
  let browser: Promise<Browser> | undefined;
  afterAll(async () => (await browser)?.close());
  return async (context: TestContext, origins: string[], options?: BrowserContextOptions) => {
    needPrograms(context, 'chromium');
    const tab = await openTab(await (browser ??= launchChromium(findProgram('chromium'))), origins, options);
    onTestFinished(() => tab.context.close());
    return tab;
  };
}

/** Gives a function that starts a house and opens its page, ready for use. */
export function housePages(newTab = sharedChromium()) {
  return async (context: TestContext, options: HouseOptions, browser?: BrowserContextOptions) => {
    const house = await testHouse(options);
    const tab = await newTab(context, [house.url], browser);
    await tab.page.goto(house.url);
    await tab.page.waitForSelector('[data-connection="live"] .shell');
    const texts = (selector: string) => () => tab.page.locator(selector).allInnerTexts();
    return { ...tab, house, texts };
  };
}
