import { createContext, type VNode } from 'preact';
import { useContext, useEffect, useErrorBoundary, useMemo, useState } from 'preact/hooks';
import type { Widget } from '../visu/model';
import { Frame } from './frame';
import { classNames, useHouse, type WidgetProps } from './house';
import { type Cell, layOut, type Spans, trackCounts, WHOLE_WIDTH } from './layout';

const MANY_WIDGETS = 300;
const FIRST_INSTALMENT = 60;
const LATER_INSTALMENTS = 500;

/** How many columns the group around a widget has. */
export const ParentSpans = createContext<Spans>(WHOLE_WIDTH);

function warn(message: string, cause: unknown = ''): void {
  // eslint-disable-next-line no-console -- the browser's console is the page's log
  console.warn(message, cause);
}

/** Draws one widget. One that is unknown or fails leaves a placeholder, and the rest of the page works. */
export function WidgetView({ widget }: WidgetProps): VNode {
  const View = useHouse().widgets.get(widget.type);
  const [error] = useErrorBoundary((cause) => warn(`The widget <${widget.type}> failed:`, cause)) as [unknown, unknown];
  if (View && !error) return <View widget={widget} />;
  if (!View) warn(`<${widget.type}> is not a known widget`);
  return (
    <Frame widget={widget} class="placeholder">
      <div class="actor" role="note">
        {View ? 'Failed' : 'Unknown'} widget <code>{widget.type}</code>
      </div>
    </Frame>
  );
}

/** Navbars stand at the edges, and a hidden page has no link. */
export function takesSpace({ type, attributes }: Widget): boolean {
  return type !== 'navbar' && !(type === 'page' && attributes.visible === 'false');
}

/** How many widgets this one puts on its page. */
function weightOf({ type, children }: Widget): number {
  return children.reduce((count, child) => count + (type === 'page' ? 0 : weightOf(child)), 1);
}

export function isLong(widgets: readonly Widget[]): boolean {
  return widgets.reduce((count, widget) => count + weightOf(widget), 0) > MANY_WIDGETS;
}

/** The first screenful of a long list is drawn at once, and the rest in the next frames, so that it can be used early. */
function useInstalments(widgets: readonly Widget[]): number {
  const [allowance, setAllowance] = useState(() => (isLong(widgets) ? FIRST_INSTALMENT : Infinity));
  let weight = 0;
  const waiting = widgets.findIndex((widget) => (weight += weightOf(widget)) - weightOf(widget) >= allowance);
  useEffect(() => {
    if (waiting >= 0) setAllowance(allowance + LATER_INSTALMENTS);
  }, [allowance, waiting]);
  return waiting < 0 ? widgets.length : waiting;
}

/** The 12-column layout. */
export function Grid({ widgets }: { widgets: readonly Widget[] }): VNode {
  const parent = useContext(ParentSpans);
  const { settings } = useHouse().visu;
  // Preact passes over a cell that is the same object as last time.
  const shown = useMemo(() => widgets.filter(takesSpace), [widgets]);
  const cells = useMemo(
    () => layOut(shown, parent, settings).map((cell) => drawCell(cell, parent)),
    [shown, parent, settings],
  );
  return (
    <div class="grid" style={trackCounts('tracks', parent)}>
      {cells.slice(0, useInstalments(shown))}
    </div>
  );
}

function drawCell({ widget, spans, startsRow }: Cell, parent: Spans): VNode {
  const rows = Math.round(Number(widget.layout.rowspan));
  const view = <WidgetView widget={widget} />;
  return (
    <div
      class={classNames(
        'widget_container',
        `holds-${widget.type}`,
        spans[0] < parent[0] && 'is-narrow',
        startsRow && 'starts-row',
      )}
      style={trackCounts('span', spans) + (rows ? `--rows:${rows}` : '')}
    >
      {widget.type === 'group' ? <ParentSpans.Provider value={spans}>{view}</ParentSpans.Provider> : view}
    </div>
  );
}
