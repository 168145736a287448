import type { FunctionType } from '../../config/function-roles';
import { controlWidget, widget } from './build-widget';
import { controlFor, type FunctionFacts, mappingFor, type ObjectFacts } from './controls';
import { functionTile } from './function-tiles';
import { findStockIcons, iconNamesIn } from './icons';
import { allWidgets, type Attributes, type Rich, type Visu, type Widget } from './model';
import { roomNamedIn, withoutRoom } from './room-names';

interface Room {
  readonly functions: FunctionFacts[];
  /** Those that are in no function. */
  readonly objects: ObjectFacts[];
}

const TILE_ORDER: readonly FunctionType[] = ['light', 'switch', 'blind', 'thermostat'];
/** For a function that is named after its room. */
const UNNAMED = { light: 'Light', switch: 'Switch', blind: 'Blind', thermostat: 'Heating' };

/** More would make the overview of a large house endless. The room's own page has the rest. */
const MOST_IN_OVERVIEW = 8;
const OTHER_ROOM = 'Other';

const ROOM_ICONS: readonly (readonly [RegExp, string])[] = [
  [/living|lounge|wohn|salon|s[eé]jour|woon/i, 'sofa'],
  [/kitchen|k[üu]e?che|cuisine|keuken/i, 'stove'],
  [/bath|bad|bain|\bwc|toilet/i, 'shower'],
  [/child|kid|kinder|enfant|nursery/i, 'teddy-bear'],
  [/bed|schlaf|chambre|slaap/i, 'bed'],
  [/dining|essen|esszimmer|manger/i, 'silverware-fork-knife'],
  [/office|study|b[üu]e?ro|bureau/i, 'desk'],
  [/hall|entr|flur|diele|couloir/i, 'coat-rack'],
  [/stair|treppe|escalier/i, 'stairs'],
  [/garage/i, 'garage'],
  [/gard?t?en|jardin|outside|outdoor|au(ss|ß)en|terra/i, 'tree'],
  [/weather|wetter|m[eé]t[eé]o/i, 'weather-partly-cloudy'],
  [/cellar|basement|keller|cave|utility|techni/i, 'tools'],
  [/light|licht|lumi/i, 'lightbulb-group'],
  [/shutter|blind|roll|volet/i, 'window-shutter'],
  [/heat|heiz|chauff|temp|climat/i, 'thermometer'],
  [/energ|power|strom/i, 'flash'],
  [/house|haus|maison|home/i, 'home-variant'],
];

/** A page for a house that has no visu file: its functions and other objects by room, or else by the first word of their ids. */
export async function generateVisu(
  objects: readonly ObjectFacts[],
  functions: readonly FunctionFacts[] = [],
): Promise<Visu> {
  const rooms = [...groupIntoRooms(objects, functions)];
  const links = rooms.map(([name]) => widget('pagejump', { target: pageId(name) }, { label: roomLabel(name) }));
  const home = widget('pagejump', { target: 'id_' }, { label: [{ icon: 'mdi:view-dashboard' }, 'Overview'] });
  const empty = widget(
    'text',
    {},
    {
      label: [
        'There are no objects yet. Add some to the configuration, or import an ETS project with "knx conf import".',
      ],
      layout: { colspan: '12' },
    },
  );
  const content = [
    widget('navbar', { position: 'left', width: '232px' }, { children: [home, ...links] }),
    ...rooms.map(([name, room]) => roomCard(name, room)),
    ...rooms.map(([name, room]) => roomPage(name, room)),
  ];
  const root = widget(
    'page',
    { name: 'Overview', type: 'columns' },
    { id: 'id_', children: rooms.length > 0 ? content : [empty] },
  );
  const labels = allWidgets(root).flatMap(({ label, buttons = [] }) => [
    label,
    ...buttons.map((button) => button.label),
  ]);
  const types = new Set(objects.map(({ type }) => type).filter(({ choices }) => choices));
  return {
    settings: { bind_click_to_widget: 'true' },
    root,
    mappings: [...types].map((type) => [type.id, mappingFor(type)]),
    stylings: [],
    icons: [...(await findStockIcons(labels.flatMap(iconNamesIn)))],
    stylesheets: [],
    scripts: [],
    statusBar: '',
  };
}

/** Each function and object comes back with the label that it needs within its room. */
function groupIntoRooms(objects: readonly ObjectFacts[], functions: readonly FunctionFacts[]): Map<string, Room> {
  const counts = new Map<string, number>();
  for (const { id } of objects) counts.set(splitId(id).prefix, (counts.get(splitId(id).prefix) ?? 0) + 1);
  const groupOf = (id: string): string | undefined => {
    const { prefix, rest } = splitId(id);
    // A dot is meant as a prefix. Any other first word makes a group only if it is shared.
    return rest !== '' && (id.includes('.') || (counts.get(prefix) ?? 0) > 1) ? spaced(prefix) : undefined;
  };
  const rooms = new Map<string, Room>();
  const roomNamed = (name = OTHER_ROOM): Room => {
    const room = rooms.get(name) ?? { functions: [], objects: [] };
    rooms.set(name, room);
    return room;
  };
  for (const found of functions) {
    const members = Object.values(found.objects);
    const room = found.room?.trim() || members.find((member) => member.room?.trim())?.room?.trim();
    const name = room ? withoutRoom(found.name, room, UNNAMED[found.type]) : found.name;
    roomNamed(room || groupOf(members[0]?.id ?? '')).functions.push({ ...found, name });
  }
  const bound = new Set(functions.flatMap((found) => Object.values(found.objects).map(({ id }) => id)));
  const roomsOfFunctions = [...new Set(functions.flatMap(({ room }) => room?.trim() || []))];
  for (const object of objects.filter(({ id }) => !bound.has(id))) {
    const room = object.room?.trim() || roomNamedIn(object.caption, roomsOfFunctions);
    const group = groupOf(object.id);
    const fromId = spaced(group !== undefined && (room ?? group) === group ? splitId(object.id).rest : object.id);
    const caption = object.caption.trim() || fromId;
    roomNamed(room ?? group).objects.push({ ...object, caption: room ? withoutRoom(caption, room) : caption });
  }
  return new Map([...rooms].sort(([a], [b]) => Number(a === OTHER_ROOM) - Number(b === OTHER_ROOM)));
}

function splitId(id: string): { prefix: string; rest: string } {
  const end = id.includes('.') ? id.indexOf('.') : id.search(/[_\- :]|(?<=\p{Ll})\p{Lu}/u);
  return end <= 0
    ? { prefix: id, rest: '' }
    : { prefix: id.slice(0, end), rest: id.slice(end).replace(/^[._\- :]+/, '') };
}

/** `LivingRoom.ceiling_light` reads `Living room ceiling light`. */
function spaced(id: string): string {
  const words = id
    .replace(/[._]+/g, ' ')
    .replace(/(?<=\p{Ll})\p{Lu}(?=\p{Ll})/gu, (letter) => ` ${letter.toLowerCase()}`);
  return words.charAt(0).toUpperCase() + words.slice(1);
}

function inTileOrder({ functions }: Room): FunctionFacts[] {
  return functions.toSorted((a, b) => TILE_ORDER.indexOf(a.type) - TILE_ORDER.indexOf(b.type));
}

function roomCard(name: string, room: Room): Widget {
  const layout = { colspan: '12' };
  const tiles = inTileOrder(room).map((found) => ({ ...functionTile(found, { isBrief: true }), layout }));
  const loose = room.objects.slice(0, MOST_IN_OVERVIEW).map((object) => objectWidget(object, layout));
  const children = [...tiles, ...loose].slice(0, MOST_IN_OVERVIEW);
  const hidden = tiles.length + room.objects.length - children.length;
  const more = widget('pagejump', { target: pageId(name) }, { label: [`${hidden} more`], layout });
  return widget(
    'group',
    { name, target: pageId(name) },
    { children: hidden > 0 ? [...children, more] : children, layout },
  );
}

function roomPage(name: string, room: Room): Widget {
  const tiles = inTileOrder(room).map((found) => functionTile(found, { isBrief: false }));
  const loose = room.objects.map((object) => objectWidget(object, { colspan: '6', 'colspan-m': '12' }));
  const diagrams = loose
    .filter(({ type }) => type === 'diagram_info')
    .map(({ label, series }) => widget('diagram', {}, { label, series, layout: { colspan: '12', rowspan: '5' } }));
  const attributes = { name, visible: 'false', class: tiles.length > 0 ? 'tiles' : undefined };
  return widget('page', attributes, { id: pageId(name), children: [...tiles, ...loose, ...diagrams] });
}

function objectWidget(object: ObjectFacts, layout: Attributes): Widget {
  return { ...controlWidget(controlFor(object), object), layout };
}

function pageId(room: string): string {
  return `room-${room}`;
}

function roomLabel(name: string): Rich {
  return [{ icon: `mdi:${ROOM_ICONS.find(([pattern]) => pattern.test(name))?.[1] ?? 'shape'}` }, name];
}
