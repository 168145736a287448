import { didYouMean } from '../../base/suggest';
import { childOf, childrenOf, isElement, textOf, type XmlElement } from '../../xml/element';
import { type AddressReader, splitKey } from './addresses';
import {
  type Address,
  type Attributes,
  type Button,
  type PlainElement,
  type Rich,
  type Series,
  STOCK_WIDGETS,
  type Widget,
} from './model';
import type { Reading } from './reading';
import { readRich } from './rich-text';
import { transformOf } from './transforms';
import { typeOf } from './vocabulary';

const CONTAINERS = ['page', 'group', 'navbar'];
/** Their content counts as their parent's. */
const WRAPPERS = ['filter', 'widgetinfo', 'widgetaction'];
const NOT_WIDGETS = ['layout', 'label', 'address'];
const NUMBERS = ['min', 'max', 'step', 'shorttime', 'refresh', 'period', 'scope', 'elementsPerLine'];

/** Turns the elements of a page into widgets. */
export class WidgetReader {
  /** Where each widget was written, for later checks. */
  readonly origins = new Map<Widget, XmlElement>();

  private readonly links = new Set<string>();

  constructor(
    private readonly reading: Reading,
    private readonly addresses: AddressReader,
    private readonly hasScripts: boolean,
  ) {}

  /** `path` holds the names of the pages and groups around it. */
  read(written: XmlElement, id: string, inherited?: string, path?: string): Widget {
    const isCustom = written.name === 'custom';
    const element = (isCustom ? childOf(written) : undefined) ?? written;
    const type = typeOf(element);
    const isStock = STOCK_WIDGETS.includes(type);
    if (!isStock && !(isCustom && this.hasScripts)) {
      const hint = didYouMean(type, STOCK_WIDGETS) ?? 'A widget from a plugin goes inside <custom>.';
      this.reading.warn(element, undefined, `<${type}> is not a known widget, so a placeholder stands in for it`, hint);
    }
    const flavour = element.attributes.flavour || inherited;
    const addresses = type === 'page' ? this.addresses.readPageAddress(element) : this.addresses.read(element);
    const name = CONTAINERS.includes(type) ? element.attributes.name?.trim() : undefined;
    const isNamed = type === 'page' || Boolean(name);
    const ownPath = path === undefined ? '' : isNamed ? `${path}/${name ?? ''}` : path;
    const link = type === 'page' && path !== undefined ? this.unusedLink(ownPath) : undefined;
    const widget: Widget = {
      type,
      id,
      link,
      attributes: this.attributesOf(element, type, addresses),
      layout: childOf(element, 'layout')?.attributes ?? {},
      label: labelOf(element, type),
      addresses,
      children: this.childrenIn(element, type).map((child, index) =>
        this.read(child, `${id}${index}_`, flavour, link ?? ownPath),
      ),
      flavour,
      buttons: type === 'multitrigger' ? buttonsOf(element) : undefined,
      series: type.startsWith('diagram') ? this.seriesOf(element, addresses) : undefined,
      element: isStock ? undefined : plain(element),
    };
    this.origins.set(widget, element);
    return widget;
  }

  private unusedLink(path: string): string {
    let link = path;
    for (let count = 2; this.links.has(link); count++) link = `${path}~${count}`;
    this.links.add(link);
    return link;
  }

  private childrenIn(element: XmlElement, type: string): XmlElement[] {
    if (!STOCK_WIDGETS.includes(type)) return pagesIn(element);
    const takes = (child: XmlElement): boolean =>
      WRAPPERS.includes(child.name) || (CONTAINERS.includes(type) && !NOT_WIDGETS.includes(child.name));
    return childrenOf(element)
      .filter(takes)
      .flatMap((child) => (WRAPPERS.includes(child.name) ? this.childrenIn(child, 'group') : child));
  }

  /** With numbers checked, and the defaults that only the server knows filled in. */
  private attributesOf(element: XmlElement, type: string, [first]: readonly Address[]): Attributes {
    const attributes = { ...element.attributes };
    if (!STOCK_WIDGETS.includes(type)) return attributes;
    const numbers =
      type === 'infotrigger' && attributes.change === 'absolute' ? [...NUMBERS, 'upvalue', 'downvalue'] : NUMBERS;
    for (const name of numbers)
      if (name in attributes) attributes[name] = this.reading.number(element, name)?.toString();
    if (attributes.address !== undefined) attributes.assume ??= 'off';
    if (element.name === 'diagram_popup') attributes.popup = 'true';
    if (type === 'slide' && first) {
      // The range of a float is no use on a slider, and the flat syntax always means 0 to 100.
      const { range } = transformOf(splitKey(first.key)[0]);
      if (range && range.max <= 65_535 && attributes.address === undefined) {
        attributes.min ??= String(range.min);
        attributes.max ??= String(range.max);
      }
      if (range?.integer) attributes.step ??= '1';
    }
    return attributes;
  }

  private seriesOf(diagram: XmlElement, addresses: readonly Address[]): Series[] {
    const axes = childrenOf(diagram, 'axis');
    const { rrd, unit } = diagram.attributes;
    const series = (source: string, from: XmlElement): Series => {
      const { label, color, steps, yaxis } = from.attributes;
      const axis = axes.find((found) => textOf(found).trim() === yaxis) ?? axes[0];
      const scaling = this.reading.number(from, 'scaling') ?? 1;
      return {
        source,
        label: label ?? source,
        color,
        steps: steps === 'true',
        scaling,
        axis: axis?.attributes ?? { unit },
      };
    };
    const named = childrenOf(diagram)
      .filter(({ name }) => name === 'rrd' || name === 'influx')
      .map((source) => series(source.attributes.measurement ?? textOf(source).trim(), source));
    const own = rrd ?? (addresses[0] && splitKey(addresses[0].key)[1]);
    if (named.length > 0) return named;
    if (own !== undefined) return [series(own, diagram)];
    const hint = 'Name an object or a group address, as in <rrd>Outside.Temperature</rrd>.';
    this.reading.warn(diagram, undefined, 'This diagram has nothing to show', hint);
    return [];
  }
}

/** A plugin's menu may hold pages, which stay pages without it. */
function pagesIn(element: XmlElement): XmlElement[] {
  return childrenOf(element).flatMap((child) => (child.name === 'page' ? child : pagesIn(child)));
}

/** In the flat syntax a widget's own text is its label. */
function labelOf(element: XmlElement, type: string): Rich {
  const label = childOf(element, 'label');
  if (label) return readRich(label.content);
  if (CONTAINERS.includes(type)) return [];
  return readRich(element.content.filter((node) => !isElement(node) || node.name === 'icon' || node.name === 'a'));
}

function buttonsOf(multitrigger: XmlElement): Button[] {
  const { attributes } = multitrigger;
  const numbers = Object.keys(attributes).flatMap((name) => /^button(\d+)value$/.exec(name)?.[1] ?? []);
  const numbered = numbers
    .sort((a, b) => Number(a) - Number(b))
    .map((number) => [attributes[`button${number}label`], attributes[`button${number}value`] ?? ''] as const);
  const listed = childrenOf(childOf(multitrigger, 'buttons'), 'button').map(
    (button) => [button.attributes.label, textOf(button).trim()] as const,
  );
  return [...numbered, ...listed]
    .filter(([label, value]) => label || value)
    .map(([label = '', value]) => ({ label: readRich([label]), value }));
}

function plain({ name, attributes, content }: XmlElement): PlainElement {
  return { name, attributes, content: content.map((node) => (isElement(node) ? plain(node) : node)) };
}
