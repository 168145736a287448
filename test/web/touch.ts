import type { Locator, Page } from 'playwright-core';

export const PHONE = { hasTouch: true, isMobile: true, viewport: { width: 390, height: 700 } };

/** Moves a finger from a point of `target`, given as a share of its width, by so many pixels. */
export async function swipe(page: Page, target: Locator, share: number, [across, down]: [number, number]) {
  const box = (await target.boundingBox())!;
  const [x, y] = [box.x + share * box.width, box.y + box.height / 2];
  const session = await page.context().newCDPSession(page);
  const start = Date.now() / 1000;
  const touch = (type: 'touchStart' | 'touchMove' | 'touchEnd', part: number, seconds: number) =>
    session.send('Input.dispatchTouchEvent', {
      type,
      timestamp: start + seconds,
      touchPoints: type === 'touchEnd' ? [] : [{ x: x + part * across, y: y + part * down }],
    });
  // Sent together, so that a loaded machine does not turn the swipe into a long press.
  await Promise.all([touch('touchStart', 0, 0), touch('touchMove', 0.3, 0.01)]);
  await touch('touchMove', 0.6, 0.02);
  await touch('touchMove', 1, 0.03);
  // A finger that rests before it lifts starts no fling.
  await touch('touchEnd', 1, 0.5);
  await session.detach();
}
