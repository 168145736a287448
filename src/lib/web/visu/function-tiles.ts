import { type FunctionType, isCommand, type Role, statusOf } from '../../config/function-roles';
import { objectKey } from './addresses';
import { controlWidget, widget } from './build-widget';
import {
  type Control,
  controlFor,
  formatOf,
  type FunctionFacts,
  inputFor,
  type ObjectFacts,
  readingFor,
  sliderFor,
  stepperFor,
} from './controls';
import type { Address, Widget } from './model';

type Choose = (object: ObjectFacts) => Omit<Control, 'icon'> | undefined;

/** The control that stands beside a tile's name, and those in the rows below. */
interface Parts {
  readonly head: readonly (Widget | undefined)[];
  readonly rows: readonly (Widget | undefined)[];
}

const TILES: Readonly<Record<FunctionType, { type: string; icon: string; parts(found: FunctionFacts): Parts }>> = {
  light: { type: 'light-tile', icon: 'lightbulb', parts: lightParts },
  switch: { type: 'light-tile', icon: 'power', parts: lightParts },
  blind: { type: 'blind-tile', icon: 'window-shutter', parts: blindParts },
  thermostat: { type: 'thermostat-tile', icon: 'radiator', parts: thermostatParts },
};

/** What a tile itself shows, in its icon and under its name. */
const SHOWN_ROLES: readonly Role[] = ['switch', 'value', 'position', 'setpoint', 'valve', 'window'];

/** A function's tile, whose children are stock controls. A brief one, for the overview, has only the first of them. */
export function functionTile(found: FunctionFacts, { isBrief }: { isBrief: boolean }): Widget {
  const tile = TILES[found.type];
  const parts = tile.parts(found);
  const [head, rows] = [
    parts.head.filter((part) => part !== undefined),
    parts.rows.filter((part) => part !== undefined),
  ];
  const shown = isBrief ? rows.slice(0, head.length > 0 ? 0 : 1) : rows;
  const { switch: relay, valve, setpoint, window } = found.objects;
  // A central address has no state: its lamps may each have been switched since.
  const hasState = (role: Role): boolean => role !== 'switch' || !relay?.isStateless;
  const attributes = {
    valveFormat: valve && (valve.type.kind === 'boolean' ? undefined : (formatOf(valve.type) ?? '%s')),
    setpointFormat: setpoint && formatOf(setpoint.type),
    // 1.009 counts the other way round.
    windowOpen: window && (window.type.id === '1.009' ? '0' : '1'),
    brief: isBrief ? 'true' : undefined,
  };
  return widget(tile.type, attributes, {
    label: [{ icon: `mdi:${iconOf(found) ?? tile.icon}` }, found.name],
    addresses: SHOWN_ROLES.filter(hasState).flatMap((role) =>
      addressesOf(found, role, true).map((address) => ({ ...address, write: false, variant: role })),
    ),
    // Two low tiles fit beside a high one.
    layout: shown.length > 1 ? { rowspan: '2' } : {},
    children: [...head.map((part) => ({ ...part, layout: { place: 'head' } })), ...shown],
  });
}

function iconOf({ type, name, objects: { switch: relay } }: FunctionFacts): string | undefined {
  if (type === 'switch' && relay) return controlFor({ ...relay, id: '', caption: name }).icon;
  return relay?.isStateless ? 'lightbulb-group' : undefined;
}

function lightParts(found: FunctionFacts): Parts {
  const slider: Choose = ({ type }) => sliderFor(type);
  const usual: Choose = (object) => inputFor(object, false);
  const value = partFor(found, 'value', 'brightness', slider);
  return {
    head: [partFor(found, 'switch', '', usual)],
    rows: [
      value ?? partFor(found, 'dimming', 'dimming', usual),
      partFor(found, 'colour-temperature', 'white', slider),
      partFor(found, 'colour', 'colour', usual),
    ],
  };
}

function blindParts(found: FunctionFacts): Parts {
  const { move, stop, position } = found.objects;
  const button = (role: Role, title: string, icon: string, value: number): Widget | undefined => {
    const buttons = [{ label: [{ icon: `mdi:${icon}` }], title, value: String(value) }];
    return partFor(
      found,
      role,
      '',
      () => ({ type: 'multitrigger', buttons }),
      () => undefined,
    );
  };
  // A motor must not follow each step of a finger.
  const slider: Choose = ({ type }) => ({
    type: 'slide',
    attributes: { ...sliderFor(type).attributes, send_on_finish: 'true' },
  });
  const [driver, closed] = move ? (['move', 1] as const) : (['position', position?.type.range?.max ?? 100] as const);
  return {
    head: [
      button(driver, 'Up', 'chevron-up', 0),
      button('stop', 'Stop', 'stop', stop?.type.id === '1.010' ? 0 : 1),
      button(driver, 'Down', 'chevron-down', closed),
    ],
    rows: [partFor(found, 'position', 'position', slider, slider), partFor(found, 'slats', 'slats', slider, slider)],
  };
}

function thermostatParts(found: FunctionFacts): Parts {
  return {
    head: [partFor(found, 'temperature', 'temperature', readingFor)],
    rows: [
      partFor(found, 'setpoint', 'setpoint', ({ type }) => stepperFor(type)),
      partFor(found, 'mode', 'mode', (object) => inputFor(object, false)),
    ],
  };
}

/** The control for a role and its status. Without an object that can send, `show` chooses it. */
function partFor(
  found: FunctionFacts,
  role: Role,
  title: string,
  choose: Choose,
  show: Choose = readingFor,
): Widget | undefined {
  const { objects, name } = found;
  const object = objects[role] ?? objects[statusOf(role) ?? role];
  if (!object) return undefined;
  const facts = { ...object, caption: `${name} ${title}`.trim() };
  const isOperable = object === objects[role] && facts.isWritable;
  const control = (isOperable ? choose : show)(facts);
  if (!control) return undefined;
  const part = controlWidget(
    { ...control, icon: role === 'temperature' ? 'thermometer' : TILES[found.type].icon },
    facts,
  );
  const addresses = addressesOf(found, role, part.addresses[0]?.read ?? true);
  return { ...part, attributes: { ...part.attributes, title }, addresses };
}

/** The status comes first, and so wins over the command until either has news. */
function addressesOf({ objects }: FunctionFacts, role: Role, read: boolean): Address[] {
  const statusRole = statusOf(role);
  const [command, status] = [objects[role], statusRole && objects[statusRole]];
  // A command that listens to its status has all the news already.
  const isHeard = status?.address !== undefined && command?.readAddress === status.address;
  const write = command !== undefined && isCommand(role) && command.isWritable;
  return [
    ...(status && read && !isHeard ? [{ key: objectKey(status.id), read, write: false }] : []),
    ...(command ? [{ key: objectKey(command.id), read, write }] : []),
  ];
}
