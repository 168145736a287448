import { quote } from '../base/errors';
import type { Finding } from '../config/findings';
import { parseTemplate } from '../config/template';
import type { HouseConfig } from '../engine/grammar';
import { textOf, type XmlElement } from '../xml/element';
import { type Doubt, partsOf, ruleWarning, wordIn } from './check';

const TYPES_WITH_VARIABLES = ['shell-cmd', 'send-email', 'send-sms', 'ioport-tx'];

/** Actions that run, and do not do what they were written for. */
export function* checkActions(config: HouseConfig): Iterable<Finding> {
  for (const rule of config.rules.values()) {
    for (const action of partsOf(rule).filter(({ name }) => name === 'action')) {
      const doubt = unfilledVariable(action, config) ?? readWithoutAddress(action, config);
      if (doubt) yield ruleWarning(rule, doubt);
    }
  }
}

function unfilledVariable(action: XmlElement, { objects }: HouseConfig): Doubt | undefined {
  if (!TYPES_WITH_VARIABLES.includes(wordIn(action, 'type')) || action.attributes.var !== undefined) return undefined;
  const parts = [...Object.values(action.attributes), textOf(action)].flatMap((text = '') => parseTemplate(text));
  const named = parts.filter((part) => typeof part !== 'string').find(({ id }) => objects.has(id));
  if (!named) return undefined;
  return { at: action, problem: `\${${named.id}} is not replaced by the object's value`, hint: 'Add var="true".' };
}

function readWithoutAddress(action: XmlElement, { objects }: HouseConfig): Doubt | undefined {
  const object = wordIn(action, 'type') === 'send-read-request' ? objects.get(action.attributes.id ?? '') : undefined;
  if (!object || object.readAddress !== undefined || object.xml.attributes.gad) return undefined;
  return {
    at: action,
    attribute: 'id',
    problem: `${quote(object.id)} has no address to ask`,
    hint: 'Give the object a gad, or a <listener read="true">.',
  };
}
