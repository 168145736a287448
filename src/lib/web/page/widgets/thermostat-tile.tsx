import type { VNode } from 'preact';
import { isSame } from '../display';
import type { WidgetProps } from '../house';
import { sprintf } from '../sprintf';
import { Tile, useRoles } from './tile';

const TITLES = { setpoint: 'Set to' };

export function ThermostatTile({ widget }: WidgetProps): VNode {
  const { valveFormat, setpointFormat = '%s', windowOpen, brief } = widget.attributes;
  const valueOf = useRoles(widget);
  const [valve, setpoint] = [valueOf('valve'), valueOf('setpoint')];
  const opening = valveFormat ? sprintf(valveFormat, [valve]) : valve === 0 ? 'closed' : 'open';
  const isSetpointHidden =
    brief === 'true' && !widget.children.some(({ attributes }) => attributes.title === 'setpoint');
  const notes = [
    isSetpointHidden && setpoint !== undefined && `Set to ${sprintf(setpointFormat, [setpoint])}`,
    brief !== 'true' && valve !== undefined && `Valve ${opening}`,
    isSame(valueOf('window'), windowOpen) && 'Window open',
  ];
  return (
    <Tile widget={widget} isOn={valve === undefined ? undefined : Number(valve) > 0} notes={notes} titles={TITLES} />
  );
}
