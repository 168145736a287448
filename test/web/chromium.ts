import { type Browser, type BrowserContextOptions, chromium } from 'playwright-core';

export function launchChromium(executablePath: string | undefined): Promise<Browser> {
  const quiet = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
  // No name resolves, so that not even a connection made ahead of a request leaves this machine.
  const offline = '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost';
  return chromium.launch({ executablePath, args: [...quiet, offline] });
}

/** A tab that can reach only `origins`. It records script errors, warnings and the requests that it refused. */
export async function openTab(browser: Browser, origins: string[], options: BrowserContextOptions = {}) {
  const context = await browser.newContext({ locale: 'en-GB', viewport: { width: 1280, height: 800 }, ...options });
  const [errors, warnings, refused]: string[][] = [[], [], []];
  await context.route(
    (url) => !origins.includes(url.origin),
    (route) => (refused.push(route.request().url()), route.abort()),
  );
  const page = await context.newPage();
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => {
    if (message.type() === 'warning') warnings.push(message.text());
    if (message.type() === 'error' && !message.text().startsWith('Failed to load resource'))
      errors.push(message.text());
  });
  return { page, context, errors, warnings, refused };
}
