import { KnxError, quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import type { TimeZone } from '../time/time-zone';
import {
  type GroupAddress,
  type IndividualAddress,
  looksLikeGroupAddress,
  parseGroupAddress,
  parseIndividualAddress,
} from '../datapoints/address';
import type { ObjectConfig } from '../config/model';
import type { Datum } from '../datapoints/datapoint-type';
import { parseLoosely } from '../datapoints/values';
import type { HouseConfig } from '../engine/grammar';
import { parseMoment } from '../time/moments';

export interface Span {
  readonly from: number;
  /** Inclusive. */
  readonly until: number;
  readonly zone: TimeZone;
}

/** One `--set`: a telegram from the bus. */
export interface Input {
  readonly instant: number;
  readonly id: string;
  readonly datum: Datum;
  readonly source?: IndividualAddress;
  /** Given if it was named in place of the object, which may only listen on it. */
  readonly address?: GroupAddress;
}

/** A day may be followed by a time, and a date by an offset too, each after a space. */
const TIME_AND_REST =
  /^\s*(\d{4}-\d\d?-\d\d?[T ]\d\d?:[\d:.]+(?: ?(?:Z|[+-][\d:]+))?|[a-z]+ \d\d?:[\d:.]+|\S+)\s+(\S.*=.*)$/is;

/** Reads each `TIME ID=VALUE`, and gives every house those for the objects that it has, in the order of time. */
export function parseInputs(
  texts: readonly string[],
  span: Span,
  configs: readonly HouseConfig[],
): Map<HouseConfig, Input[]> {
  const inputs = texts.map((text) => {
    try {
      return parseInput(text, span, configs);
    } catch (cause) {
      if (!(cause instanceof KnxError)) throw cause;
      throw new KnxError(cause.code, `--set ${quote(text)}: ${cause.problem}`, { hint: cause.hint, cause });
    }
  });
  const inputsOf = (house: number): Input[] =>
    inputs.flatMap((each) => each[house] ?? []).sort((a, b) => a.instant - b.instant);
  return new Map(configs.map((config, house) => [config, inputsOf(house)]));
}

function parseInput(text: string, span: Span, configs: readonly HouseConfig[]): (Input | undefined)[] {
  const [, time, assignment] = TIME_AND_REST.exec(text) ?? [];
  if (time === undefined || assignment === undefined) {
    throw new KnxError('usage', 'it needs a time, an object and a value', { hint: "Write it as '06:30 Lamp=on'." });
  }
  const instant = instantWithin(span, time);
  const { id, sender, value } = splitAssignment(assignment, configs);
  const source = sender === undefined ? undefined : parseIndividualAddress(sender);
  const address = looksLikeGroupAddress(id) ? parseGroupAddress(id) : undefined;
  const inputs = configs.map(({ objects }) => {
    const object = address === undefined ? objects.get(id) : objectOn(address, [...objects.values()]);
    return (
      object && {
        instant,
        id: object.id,
        source,
        address,
        datum: parseLoosely(object.type, value, () => span.zone.localTime(instant)),
      }
    );
  });
  if (inputs.some(Boolean)) return inputs;
  throw new KnxError('unknown-object', `No object has the address ${id}`);
}

function objectOn(address: GroupAddress, objects: readonly ObjectConfig[]): ObjectConfig | undefined {
  return (
    objects.find((object) => object.address === address) ?? objects.find(({ listeners }) => listeners.includes(address))
  );
}

function instantWithin({ from, until, zone }: Span, time: string): number {
  let instant: number;
  try {
    instant = parseMoment(time, from, zone);
  } catch (cause) {
    throw cause instanceof KnxError ? new KnxError('usage', cause.problem, { hint: cause.hint, cause }) : cause;
  }
  if (instant >= from && instant <= until) return instant;
  const [side, edge, hint] =
    instant < from ? ['before the start', from, 'Move --from.'] : ['after the end', until, 'Lengthen --for.'];
  throw new KnxError('usage', `${zone.iso(instant)} is ${side} of the simulation, ${zone.iso(edge)}`, { hint });
}

/** Both an id and a value may hold `=`, so the id ends at the first one that makes it known. */
function splitAssignment(
  assignment: string,
  configs: readonly HouseConfig[],
): { id: string; sender?: string; value: string } {
  const isKnown = (id: string): boolean => looksLikeGroupAddress(id) || configs.some(({ objects }) => objects.has(id));
  for (const { index } of assignment.matchAll(/=/g)) {
    const [name, value] = [assignment.slice(0, index).trimEnd(), assignment.slice(index + 1)];
    if (isKnown(name)) return { id: name, value };
    const at = name.lastIndexOf('@');
    if (at > 0 && isKnown(name.slice(0, at))) return { id: name.slice(0, at), sender: name.slice(at + 1), value };
  }
  const name = assignment.slice(0, assignment.indexOf('=')).trimEnd();
  const ids = configs.flatMap(({ objects }) => [...objects.keys()]);
  throw new KnxError('unknown-object', `Unknown object ${quote(name)}`, { hint: didYouMean(name, ids) });
}
