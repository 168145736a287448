import { KnxError, quote } from '../base/errors';
import { childrenOf, type XmlElement } from '../xml/element';

export const DEFAULT_COMMUNICATOR_NAME = 'pyknx';
/** A call on the communicator's port is `name|key=value|key=value$`. */
export const END_OF_CALL = '$';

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

/** Reads a message without its end. Any text is some call. */
export function parseCall(text: string): { name: string; args: Record<string, string> } {
  const [name = '', ...args] = text.split('|');
  return { name: name.trim(), args: parseArguments(args) };
}

/** Reads `key=value` texts. As in pyknx, white space around either is dropped, and a bare key has an empty value. */
export function parseArguments(texts: readonly string[]): Record<string, string> {
  const pairs = texts.map((text): [string, string] => {
    const equals = text.includes('=') ? text.indexOf('=') : text.length;
    return [text.slice(0, equals).trim(), text.slice(equals + 1).trim()];
  });
  return Object.fromEntries(pairs.filter(([key]) => key !== ''));
}
