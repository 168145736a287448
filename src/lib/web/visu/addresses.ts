import { quote } from '../../base/errors';
import { didYouMean } from '../../base/suggest';
import { formatGroupAddress, parseGroupAddress } from '../../datapoints/address';
import { childrenOf, textOf, type XmlElement } from '../../xml/element';
import type { Address, Attributes } from './model';
import type { Reading } from './reading';
import { findTransform, STEP_PERCENT } from './transforms';
import { isModeMisspelt } from './vocabulary';

const MODES = ['readwrite', 'read', 'write', 'disable'];

/** The attributes in which the flat syntax has addresses, each with the variant that it stands for. */
const FLAT_ATTRIBUTES = Object.entries({
  address: undefined,
  address_r: 'r',
  address_g: 'g',
  address_b: 'b',
  response_address: undefined,
});

export function objectKey(id: string): string {
  return `object ${id}`;
}

/** The transform (or `object`) and the address (or id) in a key of the live channel. */
export function splitKey(key: string): [transform: string, target: string] {
  const space = key.indexOf(' ');
  return [key.slice(0, Math.max(space, 0)), key.slice(space + 1)];
}

/** A widget that shows no value must not have the bus asked for one: the answer to a command could repeat it. */
export function showsValue(type: string, { showstatus }: Attributes): boolean {
  return type !== 'trigger' && (type !== 'multitrigger' || showstatus === 'true');
}

/** Reads a widget's addresses in either syntax. One that is faulty is reported and left out. */
export class AddressReader {
  constructor(
    private readonly reading: Reading,
    private readonly stepsArePercent: boolean,
  ) {}

  read(widget: XmlElement): Address[] {
    const addresses = childrenOf(widget, 'address').flatMap((address) => this.readElement(address) ?? []);
    for (const [attribute, variant] of FLAT_ATTRIBUTES) {
      const { [attribute]: text, datatype, response_datatype: responseType = datatype } = widget.attributes;
      const write = attribute !== 'response_address';
      const key = text?.trim() ? this.keyOf(widget, attribute, text, write ? datatype : responseType) : undefined;
      if (key !== undefined) addresses.push({ key, read: true, write, variant });
    }
    return showsValue(widget.name, widget.attributes)
      ? addresses
      : addresses.map((address) => ({ ...address, read: false }));
  }

  /** A 1 on a page's `ga` opens it. */
  readPageAddress(page: XmlElement): Address[] {
    const key = page.attributes.ga ? this.keyOf(page, 'ga', page.attributes.ga, '1.001') : undefined;
    return key === undefined ? [] : [{ key, read: true, write: false }];
  }

  private readElement(address: XmlElement): Address | undefined {
    const { object, transform, readonly, writeonly, type, variant = type } = address.attributes;
    const oldMode = readonly === 'true' ? 'read' : writeonly === 'true' ? 'write' : 'readwrite';
    const mode = address.attributes.mode?.trim().toLowerCase() || (isModeMisspelt(address) ? 'read' : oldMode);
    if (!MODES.includes(mode)) {
      // Guessing could write to an address that was meant only to be read.
      this.reading.warn(
        address,
        'mode',
        `${quote(mode)} is not a mode, so this address is only read`,
        didYouMean(mode, MODES),
      );
    }
    if (mode === 'disable') return undefined;
    const key =
      object === undefined ? this.keyOf(address, undefined, textOf(address), transform) : objectKey(object.trim());
    if (key === undefined) return undefined;
    const write = mode === 'write' || mode === 'readwrite';
    return {
      key,
      read: mode !== 'write',
      write,
      variant: variant || undefined,
      position: this.reading.number(address, 'format-pos'),
    };
  }

  private keyOf(at: XmlElement, attribute: string | undefined, text: string, written = ''): string | undefined {
    const name = written.replace(/\s/g, '').replace(/^(DPT:?)?(?=\d)/i, 'DPT:') || 'raw';
    try {
      const address = formatGroupAddress(parseGroupAddress(text.trim()));
      if (written === '' || !findTransform(name)) {
        const problem = written === '' ? `${address} has no type` : `The transform ${quote(written)} is not known`;
        this.reading.warn(
          at,
          attribute ?? 'transform',
          `${problem}, so its bytes are shown`,
          'Name a type, such as DPT:9.001.',
        );
      }
      return `${this.stepsArePercent && /^DPT:3(\.|$)/.test(name) ? STEP_PERCENT : name} ${address}`;
    } catch (error) {
      this.reading.fail(at, attribute, error, 'warning');
      return undefined;
    }
  }
}

/** Nothing in a file says which meaning of DPT 3 it was written for, but only percentages lie outside 0 to 15. */
export function usesStepPercent(widget: XmlElement): boolean {
  const steps = childrenOf(widget, 'address').some(({ attributes }) =>
    /^DPT:3(\.|$)/i.test(attributes.transform ?? ''),
  );
  if (!steps) return childrenOf(widget).some(usesStepPercent);
  const values = Object.entries(widget.attributes).flatMap(([name, value]) => (/value$/i.test(name) ? [value] : []));
  const buttons = childrenOf(widget, 'buttons').flatMap((list) => childrenOf(list).map(textOf));
  return [...values, ...buttons].some((value) => Number(value) < 0 || Number(value) > 15);
}
