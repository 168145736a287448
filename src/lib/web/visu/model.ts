// What the server sends to the page. The browser code imports this file, so it must import nothing.

/** A value as widgets and mappings see it. One bit is 0 or 1. */
export type PageValue = number | string;

/** Text with icons and simple emphasis. It holds no markup, so that nothing in it can run. */
export type Rich = readonly (string | IconUse | Emphasis)[];

export interface IconUse {
  readonly icon: string;
  readonly color?: string;
  readonly flavour?: string;
  readonly style?: string;
}

export const EMPHASIS_TAGS = ['b', 'strong', 'i', 'em', 'u', 'small', 'sub', 'sup', 'br'] as const;

export interface Emphasis {
  readonly tag: (typeof EMPHASIS_TAGS)[number] | 'a';
  /** Always http or https. */
  readonly href?: string;
  readonly content: Rich;
}

/** The outline of a stock icon on a 24 by 24 grid, or the URL of an image. */
export type Icon = { readonly path: string } | { readonly uri: string };

export interface Address {
  /** How the live channel knows it: `DPT:9.001 1/2/3`, or `object Lights.Kitchen`. */
  readonly key: string;
  readonly read: boolean;
  readonly write: boolean;
  readonly variant?: string;
  /** Which argument of `format` it fills, counting from 1. */
  readonly position?: number;
}

export type Attributes = Readonly<Record<string, string | undefined>>;

/** An element as it was written, for plugins. */
export interface PlainElement {
  readonly name: string;
  readonly attributes: Attributes;
  readonly content: readonly (PlainElement | string)[];
}

export interface Button {
  readonly label: Rich;
  readonly value: string;
  /** For a screen reader, if the label is only an icon. */
  readonly title?: string;
}

export interface Series {
  /** An object's id or group address. */
  readonly source: string;
  readonly label: string;
  readonly color?: string;
  readonly steps: boolean;
  readonly scaling: number;
  /** The attributes of its `<axis>`. */
  readonly axis: Attributes;
}

export interface Widget {
  /** The element's name, with old spellings resolved: `dim` is `slide`. */
  readonly type: string;
  /** As CometVisu numbers it: `id_0_1_`. */
  readonly id: string;
  /** For a page of a file, what stands in the URL: `/Upstairs/Bath`. An edit above it changes its id, but not this. */
  readonly link?: string;
  readonly attributes: Attributes;
  readonly layout: Attributes;
  readonly label: Rich;
  readonly addresses: readonly Address[];
  readonly children: readonly Widget[];
  /** Its own, or the one that it inherits. */
  readonly flavour?: string;
  readonly buttons?: readonly Button[];
  readonly series?: readonly Series[];
  /** Only for a widget that is not a stock one. */
  readonly element?: PlainElement;
}

export interface Entry {
  readonly value?: string;
  readonly min?: number;
  readonly max?: number;
  readonly isDefault?: boolean;
  readonly content: Rich;
}

export interface Lookup {
  readonly entries: readonly Entry[];
  /** JavaScript that reads `x` and sets `y`. */
  readonly formula?: string;
}

export interface Visu {
  /** The attributes of `<pages>`. */
  readonly settings: Attributes;
  readonly root: Widget;
  readonly mappings: readonly (readonly [string, Lookup])[];
  readonly stylings: readonly (readonly [string, Lookup])[];
  readonly icons: readonly (readonly [string, Icon])[];
  readonly stylesheets: readonly { readonly url: string; readonly media?: string }[];
  /** A plugin runs before the page is drawn, any other script after. */
  readonly scripts: readonly { readonly url: string; readonly isPlugin: boolean }[];
  /** HTML, which the page cleans before it shows it. */
  readonly statusBar: string;
}

/** The reply to `knx/visu`. */
export interface VisuReply {
  readonly revision: string;
  /** Absent if the file was never readable. */
  readonly visu?: Visu;
  /** Why the file, as it stands, cannot be read. */
  readonly problem?: string;
  /** What is wrong in a file that can be read: the first few faults, errors first, and how many there are. */
  readonly faults?: { readonly first: readonly string[]; readonly count: number };
}

/** The reply to `knx/history`: seconds since 1970, and the values at those times. */
export interface HistoryReply {
  readonly unit?: string;
  readonly times: readonly number[];
  readonly values: readonly number[];
  /** Each value holds until the next one, or until one of these, if that comes first. */
  readonly gaps?: readonly (readonly [since: number, until: number])[];
}

/** The serial number tells which of two addresses had the later telegram. */
export type Update = readonly [key: string, value: PageValue, serial: number];

export type Quality = 'known' | 'unknown' | 'stale' | 'unsent';

export type ToPage =
  /** The answer to `watch`: what is known already. */
  | { readonly type: 'known'; readonly updates: readonly Update[] }
  | { readonly type: 'changed'; readonly updates: readonly Update[] }
  /** A key counts as `known` until it is named here. */
  | { readonly type: 'qualities'; readonly qualities: readonly (readonly [key: string, quality: Quality])[] }
  /** Sent at once, and then as a heartbeat. `now` is the server's steady clock. */
  | { readonly type: 'status'; readonly busIsUp: boolean; readonly revision: string; readonly now: number }
  /** The write with this `id` came in time. Its `outcome` follows. */
  | { readonly type: 'taken'; readonly id: number }
  | { readonly type: 'outcome'; readonly id: number; readonly problem?: string }
  | { readonly type: 'problem'; readonly message: string };

export interface Write {
  readonly type: 'write';
  readonly key: string;
  readonly value: PageValue;
  /** Asks for an answer. */
  readonly id?: number;
  /** When it was pressed, on the server's steady clock. */
  readonly at?: number;
  /** Somebody typed it, so it is refused rather than converted if it does not fit. */
  readonly isTyped?: boolean;
}

export type FromPage = { readonly type: 'watch'; readonly keys: readonly string[] } | Write;

/** A press that takes longer to reach the engine is refused. */
export const OLDEST_PRESS_MILLISECONDS = 2500;
export const HEARTBEAT_MILLISECONDS = 3000;

export const STOCK_WIDGETS = [
  'page',
  'group',
  'navbar',
  'pagejump',
  'line',
  'break',
  'text',
  'info',
  'infoaction',
  'rgb',
  'roundbar',
  'switch',
  'toggle',
  'trigger',
  'pushbutton',
  'multitrigger',
  'infotrigger',
  'slide',
  'colorchooser',
  'input',
  'image',
  'imagetrigger',
  'video',
  'web',
  'diagram',
  'diagram_info',
  'urltrigger',
  'refresh',
  'reload',
  'designtoggle',
  'strftime',
] as readonly string[];

/** A widget and everything in it, parents first. */
export function allWidgets(widget: Widget, found: Widget[] = []): Widget[] {
  found.push(widget);
  for (const child of widget.children) allWidgets(child, found);
  return found;
}

export function plainText(rich: Rich): string {
  const pieces = rich.map((node) => (typeof node === 'string' ? node : 'tag' in node ? plainText(node.content) : ''));
  return pieces.join('').trim();
}
