import type { VNode } from 'preact';
import { useEffect, useMemo, useRef } from 'preact/hooks';
import type { Trail } from '../visu/page-tree';
import { widgetClasses } from './frame';
import { useHouse } from './house';
import { cssLength } from './layout';
import { useRedraw } from './values';
import { Grid } from './widget-view';

/** Whether a part of the frame shows: the nearest page that says so decides. */
export function shows(trail: Trail, attribute: string): boolean {
  const said = trail
    .map(({ attributes }) => attributes[attribute])
    .filter((value) => value === 'true' || value === 'false');
  return said.at(-1) !== 'false';
}

/** The navbars at one edge: the page's own, and those of its ancestors whose `scope` reaches it. */
export function Navbar({ position }: { position: 'left' | 'top' | 'right' | 'bottom' }): VNode | null {
  const { trail } = useHouse();
  const redraw = useRedraw();
  const wide = useMemo(() => matchMedia('(min-width: 840px)'), []);
  useEffect(() => wide.addEventListener('change', redraw), []);
  const element = useRef<HTMLElement>(null);
  useEffect(() => {
    element.current?.querySelector('[aria-current]')?.scrollIntoView({ block: 'nearest', inline: 'center' });
  }, [trail]);
  const bars = trail.flatMap((page, depth) =>
    page.children.filter(({ type, attributes: { position: edge = 'left', scope = '-1' } }) => {
      const reaches = Number(scope) < 0 || trail.length - 1 - depth <= Number(scope);
      return type === 'navbar' && edge === position && reaches;
    }),
  );
  if (bars.length === 0 || !shows(trail, `shownavbar-${position}`)) return null;
  const isColumn = (position === 'left' || position === 'right') && wide.matches;
  return (
    <nav
      ref={element}
      class={`edge edge-${position} ${isColumn ? 'is-column' : 'is-strip'}`}
      style={{ '--width': cssLength(bars.at(-1)?.attributes.width) }}
      aria-label={`Pages (${position})`}
    >
      {bars.map((bar) => (
        <div key={bar.id} class={widgetClasses(bar)}>
          {bar.attributes.name && <h2>{bar.attributes.name}</h2>}
          <Grid widgets={bar.children} />
        </div>
      ))}
    </nav>
  );
}
