import { KnxError, quote } from '../base/errors';
import { childrenOf, type XmlElement } from '../xml/element';

export const DEFAULT_COMMUNICATOR_NAME = 'pyknx';

/** The attribute that names an object's callback for the communicator `name`. */
export function callbackAttribute(name: string): string {
  if (/^[\p{L}_][\p{L}\d_.-]*$/u.test(name)) return `${name}callback`;
  throw new KnxError('usage', `${quote(name)} cannot be a communicator's name`, {
    hint: 'It starts an attribute, NAMEcallback, so use letters, digits, _ and -.',
  });
}

/** Whether `conf patch`, or pyknx's script, made this rule for the communicator `name`. Its id alone does not tell. */
export function isGeneratedRule(rule: XmlElement, name: string): boolean {
  const { id = '' } = rule.attributes;
  if (!id.startsWith(name)) return false;
  const objectId = id.slice(name.length);
  const [condition, ...lists] = childrenOf(rule);
  const actions = lists.flatMap((list) => childrenOf(list));
  const isCall = ({ attributes: { type, ioport, data = '', delay } }: XmlElement): boolean =>
    type === 'ioport-tx' &&
    ioport === name &&
    delay === undefined &&
    [`|objectId=${objectId}$`, `|objectId=${objectId}|value=\${${objectId}}$`].includes(data.slice(data.indexOf('|')));
  const { type, id: watched, value } = condition?.attributes ?? {};
  return (
    type === 'object' && watched === objectId && value === undefined && actions.length > 0 && actions.every(isCall)
  );
}
