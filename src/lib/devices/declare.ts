import { KnxError } from '../base/errors';
import { datapointType } from '../datapoints/registry';
import {
  ACCESSES,
  type DatapointDefinition,
  labelled,
  labelOf,
  PRIORITIES,
  readChoice,
  readFlags,
  refuseUnknownKeys,
  unknownName,
  USUAL_FLAGS,
} from './definition';
import { GroupObject, type GroupObjectParts, type GroupObjectPlan } from './group-object';
import { reportFault } from './loading';

const KEYS = ['access', 'type', 'default', 'flags', 'priority'];
/** What `await`, JSON and test runners look for in any object. */
const PROBES = /^(then|toJSON|asymmetricMatch|nodeType|tagName|\$\$.*|@@.*)$/;

/** Adds datapoints to those that a block has in `declared`. */
export function declareDatapoints(
  block: string,
  definitions: object,
  declared: Map<string, GroupObject>,
  parts: GroupObjectParts,
): void {
  for (const [name, definition] of Object.entries(definitions as Record<string, DatapointDefinition>)) {
    if (declared.has(name)) {
      reportFault(duplicateDatapoint(block, name));
      continue;
    }
    const object = new GroupObject(planOf(block, name, definition), parts);
    declared.set(name, object);
    try {
      if (definition.default !== undefined) object.preset(definition.default);
    } catch (error) {
      reportFault(error);
    }
  }
}

function duplicateDatapoint(block: string, name: string): KnxError {
  return new KnxError('config', `${labelOf(block, name)}: The block has two datapoints of this name`);
}

/** The `dp` of a block. It names the block on a misspelt name, and on an assignment that lacks `.value`. */
export function viewOf(block: string, declared: ReadonlyMap<string, GroupObject>): object {
  const refuse = (name: string): never => {
    throw labelled(labelOf(block), unknownName('datapoint', name, declared.keys()));
  };
  // As the prototype, the proxy is asked only for names that are missing, and costs the others nothing.
  const missing = new Proxy(
    {},
    {
      get: (target, name): unknown =>
        typeof name === 'symbol' || name in target || PROBES.test(name) ? Reflect.get(target, name) : refuse(name),
      set: (_target, name) => refuse(String(name)),
    },
  );
  const view = Object.create(missing) as object;
  for (const [name, object] of declared) {
    const set = (): never => {
      throw new KnxError('script', `${object.label}: A datapoint cannot be replaced`, {
        hint: `Assign to this.dp.${name}.value.`,
      });
    };
    Object.defineProperty(view, name, { enumerable: true, get: () => object, set });
  }
  return view;
}

function planOf(block: string, name: string, definition: DatapointDefinition): GroupObjectPlan {
  try {
    refuseUnknownKeys(definition, KEYS);
    const access = readChoice('access', definition.access, ACCESSES);
    if (typeof definition.type !== 'string' || definition.type === '') {
      throw new KnxError('value', 'The type is missing, or not a text', { hint: "Write it as type: '9.001'." });
    }
    const letters = definition.flags ?? USUAL_FLAGS[access];
    return {
      block,
      name,
      access,
      type: datapointType(definition.type),
      flags: letters === undefined ? undefined : readFlags(letters),
      priority: readChoice('priority', definition.priority ?? 'low', PRIORITIES),
    };
  } catch (error) {
    throw labelled(labelOf(block, name), error);
  }
}
