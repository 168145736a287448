import type { VNode } from 'preact';
import type { WidgetProps } from '../house';
import { Tile, useRoles } from './tile';

const TITLES = { position: 'Height', slats: 'Slats' };

export function BlindTile({ widget }: WidgetProps): VNode {
  const position = useRoles(widget)('position');
  const isBrief = widget.attributes.brief === 'true';
  const note = isBrief && position !== undefined && (position === 0 ? 'Open' : 'Lowered');
  return <Tile widget={widget} notes={[note]} titles={TITLES} />;
}
