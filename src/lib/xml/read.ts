import { XMLParser } from 'fast-xml-parser';
import { KnxError } from '../base/errors';
import { readFileBytes } from '../base/files';
import { LIMITS } from '../base/limits';
import { type Attributes, childOf, Span, type XmlElement, type XmlNode } from './element';
import { decodeText } from './encoding';
import { unescape } from './escape';
import { mend, NAME_MARK } from './mend';
import type { MendedText } from './mended-text';
import { detached, sizeOf } from './size';
import { XmlSource } from './source';

/** An element that was read from text. The root's `span.source` is the whole document. */
export type ReadElement = XmlElement & { readonly span: Span };

/** A text, or an element with its content under its name. */
interface ParsedNode {
  readonly [name: string]: unknown;
  readonly [place: symbol]: { readonly startIndex: number; readonly endIndex: number };
  readonly ':@'?: Attributes;
  readonly '#text'?: string;
}

const PLACE = XMLParser.getMetaDataSymbol() as unknown as symbol;
const MOST_PADDING = 2000;
const NO_CONTENT: readonly XmlNode[] = [];
const NO_ATTRIBUTES: Attributes = {};
const ignore = (): void => undefined;

const parser = new XMLParser({
  preserveOrder: true,
  captureMetaData: true,
  ignoreAttributes: false,
  attributeNamePrefix: '',
  parseTagValue: false,
  trimValues: false,
  jPath: false,
  // Its own decoder leaves character references as they are, and is built anew for every request.
  entityDecoder: {
    decode: unescape,
    reset: ignore,
    setXmlVersion: ignore,
    addInputEntities: ignore,
    setExternalEntities: ignore,
  },
});

/** Reads a file's or a request's XML, as tolerantly as linknx does. `file` names it in errors. */
export function readXml(
  input: Uint8Array | string,
  file: string,
  mostElements: number = LIMITS.elementsInFile,
  allowsMoreRoots = false,
): ReadElement {
  const { text, encoding } = typeof input === 'string' ? { text: input, encoding: undefined } : decodeFile(input, file);
  const source = new XmlSource(file, text, encoding);
  const mended = mend(source, mostElements, allowsMoreRoots);
  const xml = mended.text;
  const [root] = toContent(parser.parse(xml) as ParsedNode[], source, mended, xml.includes(NAME_MARK));
  return root as ReadElement;
}

/** As in linknx, elements after the first root must be well formed, and are then ignored. */
export function readRequestXml(message: string): XmlElement {
  const request = readXml(message, 'request', LIMITS.elementsInMessage, true);
  // Whatever stays of a request, such as a pending action, would keep all its padding in memory.
  const isPadded =
    message.length > MOST_PADDING && message.length > MOST_PADDING + 3 * sizeOf(request.content).characters;
  return isPadded && !childOf(request, 'config') ? detached(request) : request;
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

function toContent(nodes: ParsedNode[], source: XmlSource, mended: MendedText, hasMarks: boolean): readonly XmlNode[] {
  if (nodes.length === 0) return NO_CONTENT;
  return nodes.map((node) => {
    const place = node[PLACE];
    if (!place) return node['#text'] ?? '';
    const [name = ''] = Object.keys(node);
    const attributes = node[':@'] ?? NO_ATTRIBUTES;
    const start = mended.originalOffset(place.startIndex);
    return {
      name: hasMarks ? withoutMark(name) : name,
      attributes: hasMarks ? withoutMarks(attributes) : attributes,
      content: toContent(node[name] as ParsedNode[], source, mended, hasMarks),
      span: new Span(source, start, mended.originalOffset(place.endIndex - 1) + 1),
    };
  });
}

function withoutMark(name: string): string {
  return name.replace(NAME_MARK, '');
}

function withoutMarks(attributes: Attributes): Attributes {
  return Object.fromEntries(Object.entries(attributes).map(([name, value]) => [withoutMark(name), value]));
}
