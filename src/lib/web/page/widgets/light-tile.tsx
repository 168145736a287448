import type { VNode } from 'preact';
import type { WidgetProps } from '../house';
import { Tile, useRoles } from './tile';

const TITLES = { dimming: 'Dim', white: 'White', colour: 'Colour' };

/** A lamp, or anything else that is on or off. */
export function LightTile({ widget }: WidgetProps): VNode {
  const valueOf = useRoles(widget);
  const state = valueOf('switch') ?? valueOf('value');
  return <Tile widget={widget} isOn={widget.addresses.length > 0 ? Number(state) > 0 : undefined} titles={TITLES} />;
}
