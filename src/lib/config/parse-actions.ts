import { KnxError } from '../base/errors';
import { childrenOf, type XmlElement } from '../xml/element';
import { readXml } from '../xml/read';

const WRAPPERS = ['execute', 'actionlist', 'actions'];

/** Reads one action or several, bare or inside an `<execute>` or `<actionlist>`. `name` stands for the text in errors. */
export function parseActions(text: string, name = 'the actions'): XmlElement[] {
  const unwrap = (xml: XmlElement): XmlElement[] =>
    WRAPPERS.includes(xml.name) ? childrenOf(xml).flatMap(unwrap) : [xml];
  let actions: XmlElement[];
  try {
    actions = unwrap(readXml(`<actions>${text}</actions>`, name));
  } catch (error) {
    // Read alone, the text gives an error whose place is right.
    readXml(text, name);
    throw error;
  }
  if (actions.length > 0) return actions;
  throw new KnxError('usage', `There is no action in ${name}`, {
    hint: 'One looks like <action type="toggle-value" id="Lights.Hall"/>.',
  });
}
