import { KnxError } from '../../base/errors';
import { formatGroupAddress, type GroupAddress } from '../../datapoints/address';
import { childrenOf, edited, element, isElement, placeOf, textOf, type XmlElement } from '../../xml/element';
import { encodeXmlText } from '../../xml/encoding';
import { type ReadElement, readXml } from '../../xml/read';
import { spliceDocument } from '../../xml/splice';
import { groupAddressOrNothing } from './address-text';
import { functionLines, type PlannedFunction } from './function-lines';
import { IdDispenser, isIdOfName } from './ids';
import { findNewFunctions } from './merge-functions';
import { type Change, ObjectUpdater } from './merge-object';
import { objectLine, planImport, type PlannedObject, type PlanOptions } from './objects';
import { type EtsProject, oneLine } from './project';

export interface Merged {
  /** In the file's own encoding. What did not change is the same byte for byte. */
  readonly content: Buffer;
  readonly changes: readonly Change[];
  /** The addresses that had no object in the file. */
  readonly objects: readonly PlannedObject[];
  /** The functions that were added. */
  readonly functions: readonly PlannedFunction[];
}

/** Brings an export into a configuration. It removes nothing, and touches neither ids, comments, functions, rules nor services. */
export function mergeProject(root: ReadElement, project: EtsProject, options?: PlanOptions): Merged {
  if (root.name !== 'config') {
    throw new KnxError('config', `This is not a configuration: its root is <${root.name}>`, {
      place: placeOf(root),
      hint: 'After --merge, name the linknx.xml to bring the export into.',
    });
  }
  const { objects: planned, functions: found } = planImport(project, options);
  const byAddress = new Map(planned.map((plan) => [plan.entry.address, plan]));
  const objects = childrenOf(root, 'objects').flatMap((section) => childrenOf(section, 'object'));
  const moves = findMoves(objects, planned, byAddress);
  const updater = new ObjectUpdater(root, moves);
  const covered = new Set<PlannedObject>();

  const update = (object: XmlElement): XmlElement => {
    const plan = moves.get(object) ?? byAddress.get(groupAddressOrNothing(object.attributes.gad) ?? 0);
    if (plan) covered.add(plan);
    return updater.update(object, plan);
  };
  const updated = mapChildren(root, 'objects', (section) => mapChildren(section, 'object', update));

  const ids = new IdDispenser(objects.map(({ attributes }) => attributes.id ?? ''));
  const missing = planned.filter((plan) => !covered.has(plan)).map((plan) => ({ ...plan, id: ids.next(plan.entry) }));
  const commentedOut = addressesInComments(root.span.source.text);
  const added = missing.filter(({ type, entry }) => type !== undefined || !commentedOut.has(entry.address));
  const additions = added.flatMap(({ id, type, entry }): Change[] =>
    type === undefined ? [] : [{ kind: 'added', id, gad: formatGroupAddress(entry.address), detail: `type ${type}` }],
  );
  const { file } = root.span.source;
  const withObjects = appendLines(updated, 'object', added.map(objectLine), file);
  const reread = readXml(withObjects, file);
  const { functions, changes } = findNewFunctions(reread, found, new Set(additions.map(({ id }) => id)));
  return {
    content:
      functions.length > 0 ? appendLines(reread, 'function', functions.flatMap(functionLines), file) : withObjects,
    changes: [...additions, ...updater.changes, ...changes],
    objects: missing,
    functions,
  };
}

/** The objects that still have the id and caption of an import, and whose name ETS has given another address. */
function findMoves(
  objects: readonly XmlElement[],
  planned: readonly PlannedObject[],
  byAddress: ReadonlyMap<GroupAddress, PlannedObject>,
): Map<XmlElement, PlannedObject> {
  const byId = new Map(planned.map((plan) => [plan.id, plan]));
  const captionAt = new Map(objects.map((object) => [groupAddressOrNothing(object.attributes.gad), textOf(object)]));
  const moves = new Map<XmlElement, PlannedObject>();
  for (const object of objects) {
    const address = groupAddressOrNothing(object.attributes.gad);
    const plan = byId.get(object.attributes.id ?? '');
    const caption = oneLine(textOf(object));
    if (!address || plan?.entry.name !== caption || !isIdOfName(plan.id, caption)) continue;
    // Among namesakes, the plain id goes to another address when one of them comes or goes. That is no move.
    const isNamesake = oneLine(captionAt.get(plan.entry.address)) === caption;
    if (byAddress.get(address)?.entry.name !== caption && !isNamesake) moves.set(object, plan);
  }
  return moves;
}

function mapChildren(parent: XmlElement, name: string, map: (child: XmlElement) => XmlElement): XmlElement {
  const content = parent.content.map((node) => (isElement(node) && node.name === name ? map(node) : node));
  return content.every((node, index) => node === parent.content[index]) ? parent : edited(parent, { content });
}

/** An earlier import may have left these, and they need no second comment. */
function addressesInComments(text: string): Set<GroupAddress | undefined> {
  const comments = text
    .split('<!--')
    .slice(1)
    .map((rest) => rest.split('-->', 1)[0] ?? '');
  return new Set(Array.from(comments.join().matchAll(/gad="([\d/]{1,12})"/g), ([, gad]) => groupAddressOrNothing(gad)));
}

/** Lines go in as text, because an element cannot hold the comments among them. */
function appendLines(root: XmlElement, name: 'object' | 'function', lines: readonly string[], file: string): Buffer {
  if (lines.length === 0) return spliceDocument(root);
  // The splicer finds the place and the indentation for a stand-in, which the lines then replace.
  const standIn = element(name);
  const sectionName = `${name}s`;
  const last = childrenOf(root, sectionName).at(-1);
  // A new section follows the objects, or comes first.
  const place = root.content.findLastIndex((node) => isElement(node) && node.name === 'objects') + 1;
  const withStandIn = last
    ? mapChildren(root, sectionName, (section) =>
        section === last ? edited(section, { content: [...section.content, standIn] }) : section,
      )
    : edited(root, { content: root.content.toSpliced(place, 0, element(sectionName, {}, [standIn])) });
  const spliced = readXml(spliceDocument(withStandIn), file);
  const { source } = spliced.span;
  const { start, end } = childrenOf(childrenOf(spliced, sectionName).at(-1)).at(-1)?.span ?? spliced.span;
  const before = source.text.slice(0, start);
  const indent = /[ \t]*$/.exec(before.slice(-200))?.[0] ?? '';
  const encoding = (root.span ?? root.original?.span)?.source.encoding ?? source.encoding;
  return encodeXmlText(before + lines.join(source.newline + indent) + source.text.slice(end), encoding);
}
