import { quote } from '../base/errors';
import { countOf } from '../base/text';
import type { EngineClient } from '../client/engine-client';
import type { ObjectInfo } from '../client/object-info';
import { callbackAttribute, END_OF_CALL, parseCall } from '../config/callbacks';
import { childOf, childrenOf, element, type XmlElement } from '../xml/element';

/** A warning, if objects name a callback that no rule of the engine calls. Only our engine shows such attributes. */
export async function describeUnpatched(
  client: EngineClient,
  objects: readonly ObjectInfo[],
  name: string,
): Promise<string | undefined> {
  const attribute = callbackAttribute(name);
  const wanting = objects.filter(({ attributes }) => attributes[attribute]?.trim());
  if (wanting.length === 0) return undefined;
  const config = await client.readElement(element('config', {}, [element('rules')]));
  const called = new Set(childrenOf(childOf(config, 'rules')).flatMap((rule) => objectsCalledBy(rule, name)));
  const [first, ...others] = wanting.filter(({ id }) => !called.has(id));
  if (!first) return undefined;
  const subject =
    others.length === 0
      ? `${quote(first.id)} has`
      : `${quote(first.id)} and ${countOf(others.length, 'more object')} have`;
  return (
    `${subject} a ${attribute} that is never called, because the engine's configuration is not patched for it. ` +
    'Run "knx conf patch" and give the engine the result, or start it with "knx daemon --callbacks FILE"'
  );
}

function objectsCalledBy(xml: XmlElement, port: string): string[] {
  const { ioport, data = '' } = xml.attributes;
  if (ioport !== port) return childrenOf(xml).flatMap((child) => objectsCalledBy(child, port));
  const { objectId } = parseCall(data.endsWith(END_OF_CALL) ? data.slice(0, -1) : data).args;
  return objectId === undefined ? [] : [objectId];
}
