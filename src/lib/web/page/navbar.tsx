import { mdiChevronDown, mdiChevronLeft, mdiChevronRight, mdiChevronUp } from '@mdi/js';
import type { RefObject, VNode } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { widgetClasses } from './frame';
import { useHouse } from './house';
import { cssLength } from './layout';
import { type Edge, navbarsAt } from './reach';
import { Glyph } from './rich';
import { useRedraw } from './values';
import { Grid } from './widget-view';

export function Navbar({ position }: { position: Edge }): VNode | null {
  const { trail } = useHouse();
  const redraw = useRedraw();
  const wide = useMemo(() => matchMedia('(min-width: 840px)'), []);
  useEffect(() => wide.addEventListener('change', redraw), []);
  const element = useRef<HTMLElement>(null);
  // Before the page is scrolled to its own place, since this may move it.
  useLayoutEffect(() => {
    element.current?.querySelector('[aria-current]')?.scrollIntoView({ block: 'nearest', inline: 'center' });
  }, [trail]);
  const bars = navbarsAt(trail, position);
  if (bars.length === 0) return null;
  const isColumn = (position === 'left' || position === 'right') && wide.matches;
  return (
    <nav
      ref={element}
      class={`edge edge-${position} ${isColumn ? 'is-column' : 'is-strip'}`}
      style={{ '--width': cssLength(bars.at(-1)?.attributes.width) }}
      aria-label={`Pages (${position})`}
    >
      <ScrollArrow bar={element} isColumn={isColumn} direction={-1} />
      {bars.map((bar) => (
        <div key={bar.id} class={widgetClasses(bar)}>
          {bar.attributes.name && <h2>{bar.attributes.name}</h2>}
          <Grid widgets={bar.children} />
        </div>
      ))}
      <ScrollArrow bar={element} isColumn={isColumn} direction={1} />
    </nav>
  );
}

interface ArrowProps {
  readonly bar: RefObject<HTMLElement | null>;
  readonly isColumn: boolean;
  readonly direction: -1 | 1;
}

/** Shows while the bar has more on that side. */
function ScrollArrow({ bar, isColumn, direction }: ArrowProps): VNode {
  const { trail } = useHouse();
  const [hasMore, setHasMore] = useState(false);
  useEffect(() => {
    const nav = bar.current;
    if (!nav) return undefined;
    const look = (): void => {
      const [before, hidden] = isColumn
        ? [nav.scrollTop, nav.scrollHeight - nav.clientHeight]
        : [nav.scrollLeft, nav.scrollWidth - nav.clientWidth];
      setHasMore((direction < 0 ? before : hidden - before) > 8);
    };
    const observer = new ResizeObserver(look);
    for (const part of [nav, ...nav.children]) observer.observe(part);
    nav.addEventListener('scroll', look);
    return () => {
      observer.disconnect();
      nav.removeEventListener('scroll', look);
    };
  }, [isColumn, trail]);
  const scroll = (): void => {
    const { clientWidth = 0, clientHeight = 0 } = bar.current ?? {};
    bar.current?.scrollBy(isColumn ? { top: 0.6 * direction * clientHeight } : { left: 0.6 * direction * clientWidth });
  };
  const [back, on] = isColumn ? [mdiChevronUp, mdiChevronDown] : [mdiChevronLeft, mdiChevronRight];
  return (
    <div class={`scroll-arrow ${direction < 0 ? 'is-before' : 'is-after'}`}>
      {hasMore && (
        <button
          type="button"
          class="key"
          aria-label={direction < 0 ? 'Earlier entries' : 'More entries'}
          onClick={scroll}
        >
          <Glyph path={direction < 0 ? back : on} />
        </button>
      )}
    </div>
  );
}
