import { StringDecoder } from 'node:string_decoder';
import { KnxError } from '../../base/errors';
import { LIMITS, tooLarge } from '../../base/limits';
import type { Attributes } from '../../xml/element';
import type { Archive, ArchiveEntry } from './archive';
import { localName } from './group-address-xml';

/** Sees the elements of a document go by, and keeps what it needs. */
export interface XmlVisitor {
  open(name: string, attributes: Attributes): void;
  close?(name: string): void;
  /** Once this is true, the rest of the document is not unpacked. */
  isDone?(): boolean;
}

/** Parses an entry while it is unpacked. `onBytes` hears how far it has come. */
export async function visitXml(
  archive: Archive,
  entry: ArchiveEntry,
  visitor: XmlVisitor,
  onBytes?: (count: number) => void,
): Promise<void> {
  const { SaxesParser } = await import('saxes');
  const parser = new SaxesParser();
  const decoder = new StringDecoder('utf8');
  const where = `${entry.filename} in ${archive.file}`;
  let [depth, bytes, bytesAtLastTag] = [0, 0, 0];

  parser.on('opentag', ({ name, attributes }) => {
    if (++depth > LIMITS.nestingDepth) {
      throw new KnxError('limit', `${where} is nested deeper than the limit of ${LIMITS.nestingDepth}`);
    }
    bytesAtLastTag = bytes;
    visitor.open(localName(name), attributes);
  });
  parser.on('closetag', ({ name }) => {
    depth--;
    visitor.close?.(localName(name));
  });
  parser.on('error', ({ message }) => {
    // ETS lets control characters from pasted text into names and comments, which XML forbids.
    if (/malformed character entity|disallowed character\.$/.test(message)) return;
    throw new KnxError('xml', `${where} is damaged at ${message}`, { hint: 'Export the project again from ETS.' });
  });

  await archive.stream(entry, (chunk) => {
    bytes += chunk.length;
    // The parser holds an unfinished element in memory.
    if (bytes - bytesAtLastTag > LIMITS.configurationBytes) {
      throw tooLarge(`An element of ${where}`, LIMITS.configurationBytes);
    }
    parser.write(decoder.write(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length)));
    onBytes?.(bytes);
    return visitor.isDone?.() ?? false;
  });
  if (!visitor.isDone?.()) parser.close();
}

/** A copy for keeping. The parser's texts are slices, and each would keep its whole piece of the document alive. */
export function detached(text = ''): string {
  return Buffer.from(text).toString();
}
