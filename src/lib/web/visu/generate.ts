import { objectKey, showsValue } from './addresses';
import { controlFor, mappingFor, type ObjectFacts } from './controls';
import { findStockIcons, iconNamesIn } from './icons';
import { allWidgets, type Attributes, type Rich, type Visu, type Widget } from './model';

/** More would make the overview of a large house endless. The room's own page has the rest. */
const MOST_IN_OVERVIEW = 8;
const OTHER_ROOM = 'Other';

const ROOM_ICONS: readonly (readonly [RegExp, string])[] = [
  [/living|lounge|wohn|salon|s[eé]jour/i, 'sofa'],
  [/kitchen|k[üu]e?che|cuisine/i, 'stove'],
  [/bath|bad|bain|\bwc|toilet/i, 'shower'],
  [/child|kid|kinder|enfant/i, 'teddy-bear'],
  [/bed|schlaf|chambre/i, 'bed'],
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

/** A page for a house that has no visu file: its objects by room, or else by the first word of their ids. */
export async function generateVisu(objects: readonly ObjectFacts[]): Promise<Visu> {
  const rooms = [...groupIntoRooms(objects)];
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
    ...rooms.map(([name, members]) => roomCard(name, members)),
    ...rooms.map(([name, members]) => roomPage(name, members)),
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

/** Each object comes back with the caption that it needs within its room. */
function groupIntoRooms(objects: readonly ObjectFacts[]): Map<string, ObjectFacts[]> {
  const counts = new Map<string, number>();
  for (const { id } of objects) counts.set(splitId(id).prefix, (counts.get(splitId(id).prefix) ?? 0) + 1);
  const rooms = new Map<string, ObjectFacts[]>();
  for (const object of objects) {
    const { prefix, rest } = splitId(object.id);
    // A dot is meant as a prefix. Any other first word makes a group only if it is shared.
    const hasPrefix = rest !== '' && (object.id.includes('.') || (counts.get(prefix) ?? 0) > 1);
    const room = object.room?.trim() || (hasPrefix ? spaced(prefix) : OTHER_ROOM);
    const caption = object.caption.trim() || spaced(hasPrefix && room === spaced(prefix) ? rest : object.id);
    const members = rooms.get(room) ?? [];
    members.push({ ...object, caption });
    rooms.set(room, members);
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

function roomCard(name: string, members: readonly ObjectFacts[]): Widget {
  const children = members.slice(0, MOST_IN_OVERVIEW).map((member) => objectWidget(member, { colspan: '12' }));
  const hidden = members.length - children.length;
  const more = widget('pagejump', { target: pageId(name) }, { label: [`${hidden} more`], layout: { colspan: '12' } });
  return widget(
    'group',
    { name, target: pageId(name) },
    { children: hidden > 0 ? [...children, more] : children, layout: { colspan: '12' } },
  );
}

function roomPage(name: string, members: readonly ObjectFacts[]): Widget {
  const controls = members.map((member) => objectWidget(member, { colspan: '6', 'colspan-m': '12' }));
  const diagrams = controls
    .filter(({ type }) => type === 'diagram_info')
    .map(({ label, series }) => widget('diagram', {}, { label, series, layout: { colspan: '12', rowspan: '5' } }));
  return widget('page', { name, visible: 'false' }, { id: pageId(name), children: [...controls, ...diagrams] });
}

function objectWidget(object: ObjectFacts, layout: Attributes): Widget {
  const { type, icon, attributes = {}, buttons } = controlFor(object);
  const series = {
    source: object.id,
    label: object.caption,
    steps: false,
    scaling: 1,
    axis: { unit: object.type.unit },
  };
  return widget(type, attributes, {
    label: [{ icon: `mdi:${icon}` }, object.caption],
    addresses: [{ key: objectKey(object.id), read: showsValue(type, attributes), write: true }],
    series: type === 'diagram_info' ? [series] : undefined,
    buttons,
    layout,
  });
}

function widget(type: string, attributes: Attributes, parts: Partial<Widget>): Widget {
  return { type, id: '', attributes, layout: {}, label: [], addresses: [], children: [], ...parts };
}

function pageId(room: string): string {
  return `room-${room}`;
}

function roomLabel(name: string): Rich {
  return [{ icon: `mdi:${ROOM_ICONS.find(([pattern]) => pattern.test(name))?.[1] ?? 'shape'}` }, name];
}
