import { KnxError, quote } from '../base/errors';
import { positionIdOf } from '../config/rleibd/model';
import { looksLikeAddress, parseAddress, parsePlain, plainText } from '../config/rleibd/notation';
import type { Datum } from '../datapoints/datapoint-type';
import type { Cause } from '../engine/cause';
import { andThen, type Eventually } from '../engine/eventually';
import type { HouseObject } from '../engine/objects/house-object';
import type { Groups } from './groups';
import { writeLiveEibdef } from './live-eibdef';

export interface Visitor {
  readonly cause: Cause;
  /** Why it may not run code, and the way out. Absent if it may. */
  readonly distrust?: string;
}

interface Call extends Visitor {
  readonly groups: Groups;
  /** What follows the handler's path. */
  readonly name: string;
  readonly query: URLSearchParams;
}

const DONE = 'OK';

/** A path that ends in a slash takes a name. */
const HANDLERS: readonly (readonly [path: string, handler: (call: Call) => Eventually<string>])[] = [
  ['/eib/grp/', readOrWrite],
  ['/eib/stat/pos/', (call) => textOf(positionOf(call))],
  ['/def/eibdef.xml', ({ groups }) => writeLiveEibdef(groups.config, groups.triggers.all)],
  ['/trigger/ins', insertTrigger],
  ['/trigger/del', deleteTrigger],
  ['/script/', startScript],
];

/** Carries out a URL of rleibd's portserver, for HTTP, `#` commands and scripts alike. Only inside a turn. */
export function visit(groups: Groups, url: string, visitor: Visitor): Eventually<string> {
  const [target = '', ...query] = url.replace(/^(https?:\/\/[^/]*)?\/?/i, '/').split('?');
  const found = HANDLERS.find(([path]) =>
    path.endsWith('/') ? target.startsWith(path) : target.replace(/\/$/, '') === path,
  );
  if (!found) {
    const hint = `The URLs start with ${HANDLERS.map(([path]) => path).join(', ')}.`;
    throw new KnxError('no-match', `There is nothing at ${quote(target)}`, { hint });
  }
  const [path, handler] = found;
  const name = decode(target.slice(path.length));
  return handler({ ...visitor, groups, name, query: new URLSearchParams(query.join('?')) });
}

function readOrWrite(call: Call): Eventually<string> {
  const { groups, name, query } = call;
  const object = findGroup(groups, name);
  const [value, position] = [query.get('val'), query.get('pos')];
  if (position !== null) return write(call, positionOf(call), position);
  if (value === null) {
    const stray = [...query.keys()].find((key) => /^(v|pos)/i.test(key));
    if (stray !== undefined)
      throw new KnxError('usage', `Unknown parameter ${quote(stray)}`, { hint: 'Use val or pos.' });
    return textOf(object);
  }
  // Where -1 is a value, as for a temperature, it stays one.
  const { kind, range, bits } = object.type;
  const canInvert = kind === 'boolean' || (bits === 8 && range?.min === 0);
  if (value.trim() !== '-1' || !canInvert) return write(call, object, value);
  return andThen(object.whenKnown(), () => write(call, object, object.value ? '0' : String(range?.max ?? 1)));
}

function write(call: Call, object: HouseObject, text: string): string {
  const datum = parsePlain(object.type, text);
  const { links } = call.groups.config;
  const shutter = links?.get(object.id)?.positionOf;
  if (shutter === undefined) send(call, object, datum);
  else if (links?.get(shutter)?.stoppedBy !== undefined || /^(0|100)$/.test(object.type.format(datum))) {
    object.set(datum, call.cause);
  } else throw new KnxError('usage', `${shutter} can only be moved to 0 or 100 %, because nothing <stops> it`);
  return DONE;
}

/** Unlike a write in linknx, it goes out even if the object has that value already. */
function send({ groups, cause }: Call, object: HouseObject, datum: Datum): void {
  groups.tell('write', `Writing ${object.type.format(datum)} to ${object.id}`);
  object.set(datum, cause, true);
}

function textOf(object: HouseObject): Eventually<string> {
  return andThen(object.whenKnown(), () => plainText(object.type, object.datum));
}

function insertTrigger(call: Call): string {
  const { groups, query } = call;
  requireTrust(call, 'Adding a trigger');
  groups.triggers.add(
    findGroup(groups, required(query, 'grp')),
    required(query, 'cmd'),
    query.get('name') || undefined,
  );
  return DONE;
}

function deleteTrigger(call: Call): string {
  requireTrust(call, 'Removing a trigger');
  call.groups.triggers.remove(required(call.query, 'name'));
  return DONE;
}

function startScript(call: Call): string {
  const { commands } = call.groups;
  requireTrust(call, 'Starting a script');
  if (!commands.startScript(call.name, call.cause)) throw commands.missingScript(call.name);
  return DONE;
}

/** By id, or by address in either notation. An object that sends there wins over one that only listens. */
export function findGroup({ house: { objects } }: Groups, name: string): HouseObject {
  if (objects.find(name) || !looksLikeAddress(name)) return objects.get(name);
  const address = parseAddress(name);
  const candidates = objects.at(address);
  const object = candidates.find(({ config }) => config.address === address) ?? candidates.find(onlyListens);
  if (object) return object;
  throw new KnxError('unknown-object', `No object has the address ${name}`);
}

function onlyListens({ config }: HouseObject): boolean {
  return config.address === undefined;
}

function positionOf({ groups, name }: Call): HouseObject {
  const { id, config } = findGroup(groups, name);
  if (config.extras?.strokeTime !== undefined) return groups.house.objects.get(positionIdOf(id));
  throw new KnxError('no-match', `${quote(id)} has no position`, {
    hint: 'Name the group that moves the shutter, and give it a stroketime.',
  });
}

function requireTrust({ distrust }: Visitor, what: string): void {
  if (distrust !== undefined) throw new KnxError('refused', `${what} is refused`, { hint: distrust });
}

function required(query: URLSearchParams, name: string): string {
  const value = query.get(name);
  if (value) return value;
  throw new KnxError('usage', `The parameter ${name} is missing`);
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new KnxError('usage', `${quote(text)} is not properly URL-encoded`);
  }
}
