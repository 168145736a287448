import { XMLParser } from 'fast-xml-parser';
import { KnxError } from '../base/errors';
import { readFileBytes } from '../base/files';
import type { Span, XmlElement, XmlNode } from './element';
import { decodeText } from './encoding';
import { unescape } from './escape';
import { ELEMENT_PREFIX, repair } from './repair';
import { XmlSource } from './source';

/** An element that was read from text. The root's `span.source` is the whole document. */
export type ReadElement = XmlElement & { readonly span: Span };

/** One node as fast-xml-parser gives it: its name is the key of its children. */
interface ParsedNode {
  readonly [name: string]: unknown;
  readonly ':@'?: Record<string, string>;
  readonly '#text'?: string;
  readonly '#cdata'?: ParsedNode[];
}

const ATTRIBUTE_PREFIX = '@';

const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: ATTRIBUTE_PREFIX,
  cdataPropName: '#cdata',
  parseTagValue: false,
  trimValues: false,
  // It would leave character references undecoded, and expand entities that a DOCTYPE declares.
  processEntities: false,
  jPath: false,
});

/** Reads a file's or a request's XML, as tolerantly as linknx does. `file` names it in errors. */
export function readXml(input: Uint8Array | string, file: string): ReadElement {
  const { text, encoding } = typeof input === 'string' ? { text: input, encoding: undefined } : decodeFile(input, file);
  const { xml, spans } = repair(new XmlSource(file, text, encoding));
  const [root] = toContent(parser.parse(xml) as ParsedNode[], spans.reverse());
  return root as ReadElement;
}

export async function readXmlFile(file: string): Promise<ReadElement> {
  return readXml(await readFileBytes(file), file);
}

function decodeFile(bytes: Uint8Array, file: string): ReturnType<typeof decodeText> {
  try {
    return decodeText(bytes);
  } catch (error) {
    if (!(error instanceof KnxError)) throw error;
    throw new KnxError(error.code, error.problem, { place: { file, line: 1, column: 1 }, hint: error.hint });
  }
}

/** `spans` holds the spans of the elements still to come, the next one last. */
function toContent(nodes: ParsedNode[], spans: Span[]): XmlNode[] {
  return nodes.map((node) => {
    if (node['#text'] !== undefined) return unescape(unifyLineEnds(node['#text']));
    if (node['#cdata']) return unifyLineEnds(node['#cdata'][0]?.['#text'] ?? '');
    const key = Object.keys(node).find((name) => name !== ':@') ?? '';
    const attributes: Record<string, string> = {};
    for (const [name, value] of Object.entries(node[':@'] ?? {})) {
      attributes[name.slice(ATTRIBUTE_PREFIX.length)] = unescape(value);
    }
    const span = spans.pop();
    const content = toContent(node[key] as ParsedNode[], spans);
    return { name: key.slice(ELEMENT_PREFIX.length), attributes, content, span };
  });
}

function unifyLineEnds(text: string): string {
  return text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
}
