import { KnxError, quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import { formatGroupAddress, type GroupAddress, parseGroupAddress } from '../datapoints/address';
import { datapointType } from '../datapoints/registry';
import { asText, labelled, refuseUnknownKeys } from './definition';

export interface GadDescription {
  /** A nickname, which `weave` takes in place of the address. */
  readonly name?: string;
  readonly desc?: string;
  /** `knx device check` warns of a datapoint of another family on this address. */
  readonly dptId?: string;
}

/** By address (`1/2/3`), main group (`1` or `1/-/-`) or middle group (`1/2` or `1/2/-`). */
export type GadDescriptions = Readonly<Record<string, GadDescription>>;

/** Names and descriptions of group addresses and their ranges. */
export class GadMap {
  private readonly entries = new Map<string, GadDescription>();
  private readonly keysByName = new Map<string, string>();

  /** Throws on a fault, and then adds nothing. */
  add(descriptions: GadDescriptions): void {
    const added = new Map<string, GadDescription>();
    const names = new Map(this.keysByName);
    for (const [written, description] of Object.entries(descriptions)) {
      try {
        const key = keyOf(written);
        refuseUnknownKeys(description, ['name', 'desc', 'dptId']);
        const { name, dptId } = description;
        if (dptId !== undefined) datapointType(dptId);
        if (added.has(key)) throw new KnxError('config', 'It is described twice');
        const other = name === undefined ? key : (names.get(name) ?? key);
        if (other !== key) throw new KnxError('config', `${other} has the name ${quote(name ?? '')} already`);
        if (name !== undefined) names.set(name, key);
        added.set(key, description);
      } catch (error) {
        throw labelled(`The address map, at ${quote(written)}`, error);
      }
    }
    for (const [key, description] of added) this.entries.set(key, description);
    for (const [name, key] of names) this.keysByName.set(name, key);
  }

  /** What the map says of an address or a range. */
  get(gad: string): GadDescription | undefined {
    return this.entries.get(keyOf(gad));
  }

  /** The address or range that has this nickname. */
  gadOf(name: string): string | undefined {
    return this.keysByName.get(name);
  }

  /** Reads an address, or the nickname of one. */
  resolve(gad: string): GroupAddress {
    const named = typeof gad === 'string' ? this.gadOf(gad) : undefined;
    if (named?.split('/').length === 3) return parseGroupAddress(named);
    if (typeof gad === 'string' && gad.includes('/')) return parseGroupAddress(gad);
    const text = asText(gad);
    const hint = named ? `It names the range ${named}.` : didYouMean(text, this.keysByName.keys());
    throw new KnxError('value', `${quote(text)} is not a group address`, {
      hint: hint ?? 'Write it as 1/2/3, or give it a name in the address map.',
    });
  }
}

function keyOf(written: string): string {
  const parts = written.replace(/(\/-){1,2}$/, '').split('/');
  const padded = [...parts, '0', '0'].slice(0, Math.max(3, parts.length));
  return formatGroupAddress(parseGroupAddress(padded.join('/')))
    .split('/', parts.length)
    .join('/');
}
