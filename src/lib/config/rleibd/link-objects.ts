import { KnxError, quote } from '../../base/errors';
import { didYouMean } from '../../base/suggest';
import type { GroupAddress } from '../../datapoints/address';
import { sameFamily } from '../../datapoints/registry';
import { element } from '../../xml/element';
import type { ObjectConfig } from '../model';
import { readObject } from '../read-object';
import type { Surroundings } from '../rule-reader';
import { type Reading, Tag } from '../tag';
import { type Links, POSITION_TYPE, positionIdOf } from './model';
import { looksLikeAddress, parseAddress } from './notation';
import { positionType } from './position-type';
import { LINK_NAMES } from './read-extras';

type Objects = Surroundings & { readonly objects: Map<string, ObjectConfig> };

/** Gives each shutter its position object, and resolves what objects say of each other. Undefined if none has extras. */
export function linkObjects(surroundings: Objects, reading: Reading): ReadonlyMap<string, Links> | undefined {
  const extended: ObjectConfig[] = [];
  for (const object of surroundings.objects.values()) if (object.extras) extended.push(object);
  if (extended.length === 0) return undefined;
  const linker = new Linker(surroundings, reading);
  const shutters = extended.filter(({ extras }) => extras?.strokeTime !== undefined);
  for (const shutter of shutters) linker.addPosition(shutter);
  for (const object of extended) linker.link(object);
  for (const shutter of shutters) linker.checkStop(shutter);
  return linker.links;
}

class Linker {
  readonly links = new Map<string, Links>();
  private readonly byAddress = new Map<GroupAddress, ObjectConfig[]>();
  private readonly triggerNames = new Set<string>();

  constructor(
    private readonly surroundings: Objects,
    private readonly reading: Reading,
  ) {
    for (const object of surroundings.objects.values()) {
      const address = object.address ?? object.listeners[0];
      if (address !== undefined) this.byAddress.set(address, [...(this.byAddress.get(address) ?? []), object]);
    }
  }

  /** The file may define the position itself, to give it an address, a caption or a history. */
  addPosition(shutter: ObjectConfig): void {
    const { objects, services } = this.surroundings;
    const id = positionIdOf(shutter.id);
    const caption = shutter.caption === '' ? [] : [`${shutter.caption}, position`];
    const implied = element('object', { id, type: POSITION_TYPE, room: shutter.room }, caption);
    const position = objects.get(id) ?? readObject(implied, services, this.reading);
    if (!position) return;
    if (position.type.id !== POSITION_TYPE) {
      this.tagOf(position).error(`the position of a shutter must have type ${POSITION_TYPE}`, 'type');
    }
    objects.set(id, { ...position, type: positionType() });
    this.linksOf(id).positionOf = shutter.id;
  }

  link(object: ObjectConfig): void {
    const links = this.linksOf(object.id);
    const tag = this.tagOf(object);
    for (const name of LINK_NAMES) {
      for (const list of tag.children(name)) {
        for (const target of this.resolve(list)) {
          if (!links[name].includes(target.id) && this.fits(name, object, target, list)) links[name].push(target.id);
        }
      }
    }
    for (const stopped of links.stops) this.linksOf(stopped).stoppedBy ??= object.id;
    for (const trigger of tag.children('trigger')) this.checkName(trigger);
    for (const child of [...tag.children('trigger'), ...tag.children('reminder')]) this.checkUrl(child);
    if (object.extras?.askEvery !== undefined && object.readAddress === undefined) {
      tag.warn('ask has no effect without an address', 'ask');
    }
  }

  checkStop(shutter: ObjectConfig): void {
    if (this.linksOf(shutter.id).stoppedBy !== undefined) return;
    const hint = 'Name it in the <stops> of the group that stops it.';
    this.tagOf(shutter).warn('nothing stops this shutter, so it can only be moved to 0 or 100 %', 'stroketime', hint);
  }

  private resolve(list: Tag): ObjectConfig[] {
    const text = list.content.trim();
    const words = this.surroundings.objects.has(text)
      ? [text]
      : Array.from(text.matchAll(/"([^"]*)"|[^\s,;]+/g), ([word, quoted]) => quoted ?? word);
    if (list.xml.name === 'stops' && words.length !== 1) {
      list.error(
        '<stops> names exactly one group',
        undefined,
        'To stop several, list their stop groups in <controls>.',
      );
      return [];
    }
    return words.flatMap((word) => list.attempt(undefined, () => this.find(word)) ?? []);
  }

  private find(word: string): ObjectConfig[] {
    const { objects, brokenObjects } = this.surroundings;
    const named = objects.get(word);
    if (named || brokenObjects?.has(word)) return named ? [named] : [];
    if (!looksLikeAddress(word)) {
      const hint = didYouMean(word, objects.keys()) ?? 'Put an id that holds spaces in double quotes.';
      throw new KnxError('unknown-object', `unknown object ${quote(word)}`, { hint });
    }
    const found = this.byAddress.get(parseAddress(word));
    if (found) return found;
    throw new KnxError('unknown-object', `no object has the address ${word}`);
  }

  private fits(name: (typeof LINK_NAMES)[number], source: ObjectConfig, target: ObjectConfig, list: Tag): boolean {
    const id = quote(target.id);
    if (this.links.get(target.id)?.positionOf !== undefined) {
      list.error(`${id} follows its shutter, and cannot be listed`, undefined, 'Name the shutter itself.');
    } else if (name === 'stops' && (source === target || source.type.kind !== 'boolean')) {
      list.error(`<stops> belongs in a 1-bit group other than the one that moves the shutter`);
    } else if (name === 'controls' && !sameFamily(source.type, target.type)) {
      list.warn(`${id} has type ${target.type.id}, not ${source.type.id}, so its value is only marked as stale`);
      this.linksOf(source.id).invalidates.push(target.id);
    } else return true;
    return false;
  }

  private checkName(trigger: Tag): void {
    const name = trigger.text('name');
    if (name === undefined) return;
    if (this.triggerNames.has(name)) trigger.error(`another trigger is named ${quote(name)}`, 'name');
    this.triggerNames.add(name);
  }

  private checkUrl(tag: Tag): void {
    const address = /^\s*#\/?eib\/grp\/([\d.]+)(\?|$)/.exec(tag.text('cmd') ?? '')?.[1];
    try {
      if (address !== undefined) this.find(address);
    } catch (error) {
      if (!(error instanceof KnxError)) throw error;
      tag.warn(`the command will fail: ${error.problem}`, 'cmd');
    }
  }

  private linksOf(id: string): Links {
    const links = this.links.get(id) ?? { controls: [], invalidates: [], stops: [] };
    this.links.set(id, links);
    return links;
  }

  private tagOf({ xml, id }: ObjectConfig): Tag {
    return new Tag(xml, this.reading, `Object ${quote(id)}`);
  }
}
