/** How many frames a long page, which is drawn in instalments, gets to reach its old height. */
const MOST_FRAMES = 60;

/** How far down each page was when it was left. */
const positions = new Map<string, number>();
let shown: string | undefined;
let isNewEntry = false;

history.scrollRestoration = 'manual';
// Captured, so that it runs before the next page is drawn. Only an entry that was visited before has a state.
addEventListener(
  'hashchange',
  () => {
    if (shown !== undefined) positions.set(shown, scrollY);
    isNewEntry = history.state === null;
  },
  { capture: true },
);

/** Scrolls to where the page was left if one comes back to it, by the browser's buttons or from below, else to its top. */
export function scrollOnArrival(page: string, isFromBelow: boolean): void {
  const top = isNewEntry && !isFromBelow ? 0 : (positions.get(page) ?? 0);
  shown = page;
  history.replaceState('visited', '');
  const attempt = (framesLeft: number): void => {
    if (shown !== page) return;
    scrollTo(0, top);
    if (scrollY < top - 1 && framesLeft > 0) requestAnimationFrame(() => attempt(framesLeft - 1));
  };
  attempt(MOST_FRAMES);
}
