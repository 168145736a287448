import type { RefObject, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Widget } from '../visu/model';
import { classNames, useHouse } from './house';
import { cssLength, spansOf, WHOLE_WIDTH } from './layout';
import { Grid, ParentSpans, takesSpace, WidgetView } from './widget-view';

/** Shrinks an element's only child, with all that sticks out of it, to the element's width. */
function useScaledToFit(content: unknown): RefObject<HTMLDivElement | null> {
  const holder = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const [outer, plan] = [holder.current, holder.current?.firstElementChild];
    if (!outer || !(plan instanceof HTMLElement)) return undefined;
    let frame = 0;
    const fit = (): void => {
      const padding = parseFloat(getComputedStyle(outer).paddingLeft);
      const scale = Math.min(1, (outer.clientWidth - 2 * padding) / plan.scrollWidth);
      plan.style.transform = scale < 1 ? `scale(${scale})` : '';
      plan.style.marginLeft = scale < 1 ? '0' : '';
      outer.style.height = `${plan.scrollHeight * scale}px`;
    };
    // Not from within the observer, which would report the new height as a loop.
    const observer = new ResizeObserver(() => (frame = requestAnimationFrame(fit)));
    for (const part of [outer, plan, ...plan.children]) observer.observe(part);
    fit();
    return () => {
      observer.disconnect();
      cancelAnimationFrame(frame);
    };
  }, [content]);
  return holder;
}

/** A 2d page: widgets at their `x` and `y` over a backdrop. Those without a place follow below it. */
export function FloorPlan({ page }: { page: Widget }): VNode {
  const { src, backdrop = src, size = 'scaled' } = page.attributes;
  const { settings } = useHouse().visu;
  const [natural, setNatural] = useState<{ width: number; height: number } | undefined>(undefined);
  const isPlaced = ({ layout }: Widget): boolean => layout.x !== undefined || layout.y !== undefined;
  const placed = page.children.filter(takesSpace).filter(isPlaced);
  const scalesTo = size === 'fixed' ? undefined : natural;
  // Pixels count on the backdrop at its natural size, so that a widget stays on its room at any size.
  const position = (text: string | undefined, whole: number | undefined): string | undefined =>
    whole && /^-?[\d.]+(px)?$/.test(text ?? '') ? `${(100 * parseFloat(text ?? '')) / whole}%` : cssLength(text);
  const pixels = (text = ''): number => (text.endsWith('%') ? 0 : parseFloat(text) || 0);
  const bottom = Math.max(300, ...placed.map(({ layout }) => pixels(layout.y)));
  const right = Math.max(0, ...placed.map(({ layout }) => pixels(layout.x) + (pixels(layout.width) || 80)));
  // Without a backdrop the widgets give the size, so that they do not pile up.
  const extent = { height: `${bottom + 120}px`, minWidth: `${right}px` };
  const holder = useScaledToFit(natural);
  return (
    <>
      <div class="plan-window" ref={holder}>
        <div
          class={classNames('plan', natural && `is-${size}`)}
          style={natural ? { '--ratio': natural.width / natural.height, '--natural': `${natural.width}px` } : extent}
        >
          {backdrop && (
            <img
              class="backdrop"
              src={backdrop}
              alt=""
              hidden={!natural}
              onLoad={({ currentTarget }) =>
                setNatural({ width: currentTarget.naturalWidth || 1000, height: currentTarget.naturalHeight || 750 })
              }
            />
          )}
          {placed.map((widget) => {
            const { x, y, width, height, scale } = widget.layout;
            const whole = scale === 'false' ? undefined : scalesTo;
            const style = {
              left: position(x, whole?.width),
              top: position(y, whole?.height),
              width: position(width, whole?.width),
              height: cssLength(height),
            };
            return (
              <div class="widget_container" style={style}>
                <ParentSpans.Provider value={spansOf(widget, WHOLE_WIDTH, settings)}>
                  <WidgetView widget={widget} />
                </ParentSpans.Provider>
              </div>
            );
          })}
        </div>
      </div>
      <Grid widgets={page.children.filter((widget) => !isPlaced(widget))} />
    </>
  );
}
