import { XMLParser } from 'fast-xml-parser';
import { KnxError } from '../base/errors';
import { readFileBytes } from '../base/files';
import { LIMITS } from '../base/limits';
import type { Span, XmlElement, XmlNode } from './element';
import { decodeText } from './encoding';
import { unescape, unifyLineEnds } from './escape';
import { repair, type StartTag } from './repair';
import { XmlSource } from './source';

/** An element that was read from text. The root's `span.source` is the whole document. */
export type ReadElement = XmlElement & { readonly span: Span };

/** One node as fast-xml-parser gives it. */
interface ParsedNode {
  readonly e?: ParsedNode[];
  readonly '#text'?: string;
}

const NO_CONTENT: readonly XmlNode[] = [];

const parser = new XMLParser({
  preserveOrder: true,
  parseTagValue: false,
  trimValues: false,
  // It would leave character references undecoded, and expand entities that a DOCTYPE declares.
  processEntities: false,
  jPath: false,
});

/** Reads a file's or a request's XML, as tolerantly as linknx does. `file` names it in errors. */
export function readXml(
  input: Uint8Array | string,
  file: string,
  mostElements: number = LIMITS.elementsInFile,
): ReadElement {
  const { text, encoding } = typeof input === 'string' ? { text: input, encoding: undefined } : decodeFile(input, file);
  const { xml, tags } = repair(new XmlSource(file, text, encoding), mostElements);
  const [root] = toContent(parser.parse(xml) as ParsedNode[], tags.reverse());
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

/** `tags` holds the elements still to come, the next one last. */
function toContent(nodes: ParsedNode[], tags: (StartTag | string)[]): readonly XmlNode[] {
  if (nodes.length === 0) return NO_CONTENT;
  return nodes.map((node) => {
    if (!node.e) return unescape(unifyLineEnds(node['#text'] ?? ''));
    const tag = tags.pop() ?? '';
    if (typeof tag === 'string') return tag;
    return { name: tag.name, attributes: tag.attributes, content: toContent(node.e, tags), span: tag.span };
  });
}
