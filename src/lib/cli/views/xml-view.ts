import { childrenOf, textOf, type XmlElement } from '../../xml/element';
import { writeIndentedXml } from '../../xml/write';
import type { Output } from '../framework/output';

export function printXml(output: Output, xml: XmlElement): Promise<void> {
  return printXmlText(output, writeIndentedXml(xml));
}

/** Still the same XML: what could steer a terminal becomes a character reference. */
export async function printXmlText(output: Output, xml: string): Promise<void> {
  const { blue, green, level } = await output.colours();
  const text = xml.replace(
    /[^\P{Cc}\n\t]|[\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `&#${character.charCodeAt(0)};`,
  );
  const paintTag = (tag: string): string =>
    tag.replace(/"[^"]*"/g, (value) => green(value)).replace(/(?<=^<\/?)[^\s/>]+/, (name) => blue(name));
  output.line(level === 0 ? text : text.replace(/<[^<>]*>/g, paintTag));
}

export function xmlToJson(xml: XmlElement): Record<string, unknown> {
  const text = textOf(xml);
  return {
    name: xml.name,
    attributes: xml.attributes,
    text: text.trim() === '' ? null : text,
    children: childrenOf(xml).map(xmlToJson),
  };
}
