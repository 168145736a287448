import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { nameOf } from '../visu/page-tree';
import { linkTo, useHouse } from './house';
import { exitsOf, unreachable } from './reach';

/** Links to every page, if the file's own links miss one or leave no way out of this one. */
export function PageList(): VNode | null {
  const { visu, pages, trail } = useHouse();
  const lost = useMemo(() => unreachable(visu.root, pages), [pages]);
  const isDeadEnd = useMemo(() => trail.length > 1 && exitsOf(trail, pages).length === 0, [trail]);
  if (lost.length === 0 && !isDeadEnd) return null;
  // A page that a telegram opens is hidden on purpose.
  const isNeeded = trail.length === 1 && lost.some(({ addresses }) => addresses.length === 0);
  return (
    <details key={trail.at(-1)?.id} class="page-list" open={isNeeded}>
      <summary>All pages</summary>
      <div>
        {[...pages.trails].map((path) => (
          <a
            href={linkTo(path.at(-1))}
            aria-current={path.at(-1) === trail.at(-1) ? 'page' : undefined}
            class={path.length <= 2 ? 'is-top' : undefined}
            style={{ '--depth': Math.max(0, path.length - 2) }}
          >
            {path.slice(-1).map((page) => nameOf(page) || page.id)}
          </a>
        ))}
      </div>
    </details>
  );
}
