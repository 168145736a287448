import { KnxError, quote } from '../../base/errors';
import { didYouMean } from '../../base/suggest';
import type { XmlElement } from '../../xml/element';
import { splitKey } from './addresses';
import type { Lookup, PageValue, Widget } from './model';
import type { PageTree } from './page-tree';
import type { Reading } from './reading';
import { nearestValue, transformOf } from './transforms';

export interface Known {
  readonly mapping: ReadonlyMap<string, Lookup>;
  readonly styling: ReadonlyMap<string, Lookup>;
  readonly pages: PageTree;
}

const NEED_ADDRESS = [
  'info',
  'switch',
  'toggle',
  'trigger',
  'pushbutton',
  'multitrigger',
  'infotrigger',
  'slide',
  'colorchooser',
  'input',
];

/** Warns of what a widget names but the file lacks, and of values that its addresses cannot carry. */
export async function checkReferences(widget: Widget, at: XmlElement, known: Known, reading: Reading): Promise<void> {
  if (widget.element) return;
  const { type, attributes } = widget;
  for (const kind of ['mapping', 'styling'] as const) {
    const name = attributes[kind];
    if (name && !known[kind].has(name)) {
      reading.warn(
        at,
        kind,
        `There is no ${kind} ${quote(name)}`,
        didYouMean(name, known[kind].keys()) ?? `Define it in <meta><${kind}s>.`,
      );
    }
  }
  const { target = type === 'pagejump' ? '' : undefined } = attributes;
  if (target !== undefined && !known.pages.find(target)) {
    reading.warn(at, 'target', `There is no page ${quote(target)}`, didYouMean(target, known.pages.names));
  }
  if (type === 'page' && attributes.type === '3d') reading.warn(at, 'type', 'A 3d page is shown as a plain one');
  const file = type === 'page' && attributes.backdrop !== undefined ? 'backdrop' : 'src';
  if (attributes[file] && type !== 'imagetrigger' && attributes.type !== '3d')
    await reading.mention(at, file, attributes[file]);
  const hasWrittenAddress =
    attributes.address !== undefined || at.content.some((node) => typeof node !== 'string' && node.name === 'address');
  if (NEED_ADDRESS.includes(type) && widget.addresses.length === 0 && !hasWrittenAddress) {
    reading.warn(
      at,
      undefined,
      `This <${at.name}> has no address`,
      'Add one, such as <address transform="DPT:1.001">1/2/3</address>.',
    );
  }
  checkValues(widget, at, reading);
}

function checkValues({ type, attributes, buttons = [], addresses }: Widget, at: XmlElement, reading: Reading): void {
  const own = type === 'trigger' ? [attributes.value] : [attributes.on_value, attributes.off_value];
  const values = [...own, ...buttons.map(({ value }) => value)].filter((value) => value !== undefined);
  const targets = addresses
    .filter(({ write, variant }) => write && variant !== 'short')
    .map(({ key }) => splitKey(key))
    .filter(([name]) => name !== 'object');
  for (const value of values) {
    // That is meant if another address carries the value as it is.
    const isCarried = targets.some(([name]) => !faultOf(name, value));
    for (const [name, address] of targets) {
      const fault = faultOf(name, value);
      if (!fault) continue;
      const nearest = nearestValue(transformOf(name), value);
      if (faultOf(name, nearest))
        reading.warn(at, undefined, `This <${at.name}> cannot send to ${address}: ${fault.problem}`, fault.hint);
      else if (!isCarried)
        reading.warn(at, undefined, `This <${at.name}> sends ${nearest} to ${address}, because ${fault.problem}`);
    }
  }
}

function faultOf(transform: string, value: PageValue): KnxError | undefined {
  try {
    transformOf(transform).encode(value);
    return undefined;
  } catch (error) {
    if (error instanceof KnxError) return error;
    throw error;
  }
}
