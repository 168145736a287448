import { useEffect, useState } from 'preact/hooks';
import type { Visu, Widget } from '../visu/model';
import type { PageTree, Trail } from '../visu/page-tree';
import { linkTo } from './house';
import type { Live } from './live';

function hashTarget(): string {
  try {
    return decodeURIComponent(location.hash.slice(1));
  } catch {
    return '';
  }
}

export function trailInUrl(pages: PageTree, root: Widget): Trail {
  return pages.findLinked(hashTarget() || (new URLSearchParams(location.search).get('startpage') ?? root.id)) ?? [root];
}

function open(trail: Trail | undefined): void {
  const link = linkTo(trail?.at(-1));
  if (link !== undefined) location.hash = link;
}

/** The page on show. It lives in the URL, so that the back button, bookmarks and a reload work. */
export function useTrail({ root, settings }: Visu, pages: PageTree, live: Live): Trail {
  const current = (): Trail => trailInUrl(pages, root);
  const [trail, setTrail] = useState(current);
  useEffect(() => {
    addEventListener('hashchange', () => setTrail(current()));
    setTrail(current());
    for (const candidate of pages.trails) {
      const keys = candidate.at(-1)?.addresses.map(({ key }) => key) ?? [];
      live.watch(keys, (isNews) => {
        if (isNews && live.latest(keys) === 1) open(candidate);
      });
    }
    returnWhenIdle(Number(settings.screensave_time), pages.find(settings.screensave_page ?? root.id));
  }, []);
  useEffect(() => {
    // A page that was opened by its number has to survive an edit too.
    const page = trail.at(-1);
    if (page?.link !== undefined && !hashTarget().startsWith('/'))
      history.replaceState(history.state, '', linkTo(page));
  }, [trail]);
  return trail;
}

function returnWhenIdle(seconds: number, trail: Trail | undefined): void {
  if (!(seconds > 0)) return;
  let timer = 0;
  const restart = (): void => {
    clearTimeout(timer);
    timer = setTimeout(() => open(trail), seconds * 1000);
  };
  for (const event of ['pointerdown', 'keydown', 'hashchange']) addEventListener(event, restart);
  restart();
}
