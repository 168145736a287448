import { quote } from '../../base/errors';
import { ROLES } from '../../config/function-roles';
import { formatGroupAddress, type GroupAddress } from '../../datapoints/address';
import { familyOf, RAW } from '../../datapoints/registry';
import { childrenOf, edited, isElement, textOf, type XmlElement, type XmlNode } from '../../xml/element';
import { groupAddressOrNothing } from './address-text';
import { isIdOfName } from './ids';
import { rolesInFile } from './merge-functions';
import { type PlannedObject, STATELESS_FLAGS, statusListener, typeOrNothing } from './objects';
import { oneLine } from './project';

export interface Change {
  /** `kept`: the file differs from ETS, and stays so. `missing`: the export lacks the object's address. */
  readonly kind: 'added' | 'changed' | 'kept' | 'missing';
  readonly id: string;
  readonly gad: string;
  readonly detail: string;
  /** `id` is a function's. */
  readonly isFunction?: boolean;
}

type Note = (kind: Change['kind'], detail: string) => void;

/** Decides, for each object of a configuration, what follows ETS and what stays as its owner wrote it. */
export class ObjectUpdater {
  readonly changes: Change[] = [];
  private readonly mentioned = new Set<string>();
  private readonly roles: ReturnType<typeof rolesInFile>;
  private readonly newAddresses = new Map<GroupAddress | undefined, GroupAddress>();

  /** `moves` holds the objects whose address ETS has changed. */
  constructor(
    root: XmlElement,
    private readonly moves: ReadonlyMap<XmlElement, PlannedObject>,
  ) {
    this.collectWords(root);
    this.roles = rolesInFile(root);
    for (const [{ attributes }, { entry }] of moves) {
      this.newAddresses.set(groupAddressOrNothing(attributes.gad), entry.address);
    }
  }

  /** Returns the very same element if nothing changes. */
  update(object: XmlElement, plan: PlannedObject | undefined): XmlElement {
    const { id = '', gad = '' } = object.attributes;
    const attributes = { ...object.attributes };
    const firstChange = this.changes.length;
    const note: Note = (kind, detail) => this.changes.push({ kind, id, gad: attributes.gad ?? '', detail });
    if (plan && this.moves.has(object)) {
      attributes.gad = formatGroupAddress(plan.entry.address);
      note('changed', `address was ${gad}`);
    }
    let content = object.content.map((node) => this.followMove(node, note));
    if (plan) {
      attributes.type = this.chooseType(object, plan, note);
      const caption = oneLine(textOf(object));
      // An id that still spells the caption shows that both came from an import.
      const isAsImported = isIdOfName(id, caption);
      attributes.room = chooseText('room', attributes.room, plan.entry.room, isAsImported, note);
      const newCaption = chooseText('caption', caption, plan.entry.name, isAsImported, note) ?? '';
      if (newCaption !== caption) content = [newCaption, ...content.filter(isElement)];
      // Never taken off: only a whole project tells which addresses are not secured.
      if (plan.entry.isSecure && attributes.secure === undefined) {
        attributes.secure = 'true';
        note('changed', 'uses KNX Data Secure');
      }
      // A rule would fire more often, so the flags of an object that one uses are its owner's to change.
      if (plan.isCentral && attributes.flags === undefined && !this.mentioned.has(id)) {
        attributes.flags = STATELESS_FLAGS;
        note('changed', 'flag s added, since it is central');
      }
      content = [...content, ...missingListener(content, plan, note)];
    } else if (gad) note('missing', 'not in the export');
    const isChanged = this.changes.slice(firstChange).some(({ kind }) => kind === 'changed');
    return isChanged ? edited(object, { attributes, content }) : object;
  }

  private followMove(node: XmlNode, note: Note): XmlNode {
    if (!isElement(node) || node.name !== 'listener') return node;
    const address = this.newAddresses.get(groupAddressOrNothing(node.attributes.gad));
    if (address === undefined) return node;
    const gad = formatGroupAddress(address);
    note('changed', `listener ${node.attributes.gad ?? ''} -> ${gad}`);
    return edited(node, { attributes: { ...node.attributes, gad } });
  }

  private chooseType(
    { attributes }: XmlElement,
    { type: wanted, entry }: PlannedObject,
    note: Note,
  ): string | undefined {
    const own = typeOrNothing(attributes.type ?? '')?.type;
    if (wanted === undefined || wanted === RAW || own?.id === wanted) return attributes.type;
    const isVague =
      entry.type?.sub === undefined ||
      entry.isTypeInferred === true ||
      entry.isTypeOfRole === true ||
      wanted.endsWith('.xxx');
    if (own && isVague && familyOf(own) === entry.type?.main) return attributes.type;
    const ownName = attributes.type || (own?.id ?? '');
    const next = typeOrNothing(wanted)?.type;
    const isNeeded = this.roles.get(attributes.id ?? '')?.some(({ role }) => !next || !ROLES[role].fits(next));
    // Values are written in the words and the scale of their type, so another type would change what they mean.
    if ((own || attributes.type === RAW) && (isNeeded || this.isReliedOn(attributes))) {
      note('kept', `type ${ownName}, which the file relies on; ETS says ${wanted}`);
      return attributes.type;
    }
    note('changed', `type ${ownName} -> ${wanted}`);
    return wanted;
  }

  private isReliedOn({ id = '', init, precision }: XmlElement['attributes']): boolean {
    return this.mentioned.has(id) || (init || 'request') !== 'request' || Boolean(precision);
  }

  /** Ids stand in attributes, in `${id}` and in the quotes of scripts. */
  private collectWords(parent: XmlElement): void {
    // An object's own id and caption are no mention of it.
    const { id, ...others } = parent.attributes;
    const isDefinition = parent.name === 'object' && parent.attributes.gad !== undefined;
    for (const text of [...Object.values(others), ...(isDefinition ? [] : [id, textOf(parent)])]) {
      for (const word of text?.split(/["'{}]/) ?? []) this.mentioned.add(word);
    }
    for (const child of childrenOf(parent)) if (child.name !== 'functions') this.collectWords(child);
  }
}

function chooseText(
  what: string,
  own: string | undefined,
  fromEts: string | undefined,
  mayReplace: boolean,
  note: Note,
): string | undefined {
  if (!fromEts || fromEts === own) return own;
  if (own && !mayReplace) {
    note('kept', `${what} ${quote(own)}; ETS says ${quote(fromEts)}`);
    return own;
  }
  note('changed', own ? `${what} ${quote(own)} -> ${quote(fromEts)}` : `${what} ${quote(fromEts)} added`);
  return fromEts;
}

function missingListener(
  content: readonly XmlNode[],
  { listener, isListenerGuessed }: PlannedObject,
  note: Note,
): XmlElement[] {
  const listeners = content.filter(isElement).filter(({ name }) => name === 'listener');
  if (listener === undefined || isListenerGuessed) return [];
  if (listeners.some(({ attributes }) => groupAddressOrNothing(attributes.gad) === listener)) return [];
  const gad = formatGroupAddress(listener);
  const reader = listeners.find(({ attributes }) => attributes.read === 'true');
  if (reader) {
    note('kept', `status ${reader.attributes.gad ?? ''}; ETS says ${gad}`);
    return [];
  }
  note('changed', `listener ${gad} added`);
  return [statusListener(listener)];
}
