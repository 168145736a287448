import { createContext, type VNode } from 'preact';
import { useContext, useErrorBoundary } from 'preact/hooks';
import type { Widget } from '../visu/model';
import { Frame } from './frame';
import { classNames, useHouse, type WidgetProps } from './house';
import { type Spans, spansOf, trackCounts, WHOLE_WIDTH } from './layout';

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

/** The 12-column layout. */
export function Grid({ widgets }: { widgets: readonly Widget[] }): VNode {
  const parent = useContext(ParentSpans);
  const { settings } = useHouse().visu;
  const cells = widgets.filter(takesSpace).map((widget) => {
    const spans = spansOf(widget, parent, settings);
    const rows = Math.round(Number(widget.layout.rowspan)) || undefined;
    const view = <WidgetView widget={widget} />;
    return (
      <div
        class={classNames('widget_container', `holds-${widget.type}`, spans[0] < parent[0] && 'is-narrow')}
        style={{ ...trackCounts('span', spans), '--rows': rows }}
      >
        {widget.type === 'group' ? <ParentSpans.Provider value={spans}>{view}</ParentSpans.Provider> : view}
      </div>
    );
  });
  return (
    <div class="grid" style={trackCounts('tracks', parent)}>
      {cells}
    </div>
  );
}
