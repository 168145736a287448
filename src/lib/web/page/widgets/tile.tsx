import type { VNode } from 'preact';
import type { PageValue, Widget } from '../../visu/model';
import { Frame } from '../frame';
import { classNames, type WidgetProps } from '../house';
import { useValues } from '../values';
import { WidgetView } from '../widget-view';

export interface TileProps extends WidgetProps {
  /** Lights its icon up. Absent where there is no such state. */
  readonly isOn?: boolean;
  /** A few words under its name. */
  readonly notes?: readonly (string | false | undefined)[];
  /** The rows that are named, since their controls do not explain themselves. */
  readonly titles?: Readonly<Record<string, string>>;
}

/** The card of a function: its name with the main control beside it, and a row for each other control. */
export function Tile({ widget, isOn, notes = [], titles = {} }: TileProps): VNode {
  const head = widget.children.filter(({ layout }) => layout.place === 'head');
  const rows = widget.children.filter((child) => !head.includes(child));
  const note = notes.filter(Boolean).join(' · ');
  const label = note ? [...widget.label, { tag: 'small' as const, content: [note] }] : widget.label;
  // Each control marks its own value as stale or not sent. The card marks those that have no control.
  const addresses = widget.addresses.filter(({ variant }) => note && (variant === 'valve' || variant === 'window'));
  const card = { ...widget, label, addresses };
  return (
    <Frame widget={card} isOn={isOn} class={classNames('tile', rows.length === 0 && 'is-one-line')}>
      {head.length > 0 && (
        <div class="tile-head">
          {head.map((child) => (
            <WidgetView widget={child} />
          ))}
        </div>
      )}
      {rows.map((child) => {
        const name = child.attributes.title ?? '';
        return (
          <div class={`tile-row is-${name}`}>
            {titles[name] && <span aria-hidden="true">{titles[name]}</span>}
            <WidgetView widget={child} />
          </div>
        );
      })}
    </Frame>
  );
}

/** Gives a way to read the value that a tile has for a role. */
export function useRoles(widget: Widget): (role: string) => PageValue | undefined {
  const read = useValues(widget);
  return (role) => read(({ variant }) => variant === role);
}
