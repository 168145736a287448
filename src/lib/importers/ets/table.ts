import { KnxError, quote } from '../../base/errors';
import type { DecodedText } from '../../xml/encoding';
import { readCsv } from './csv';
import { looksLikeEsf, readEsf } from './esf';
import type { EtsProject } from './project';

// There are 65,535 addresses, so a text beyond these bounds is something else, and not worth parsing.
const MOST_LINES = 250_000;
const LONGEST_LINE = 100_000;

/** Reads a CSV or .esf file. Undefined if it is neither. */
export async function readTable(
  bytes: Buffer,
  { text, encoding }: DecodedText,
  file: string,
  codePage: string | undefined,
): Promise<EtsProject | undefined> {
  if (encoding.name.startsWith('utf')) return readText(text, file);
  // ETS writes the code page of its Windows, and nothing in the file says which that was.
  if (codePage !== undefined) return readText(await decodeAs(codePage, bytes), file);
  const project = await readText(text, file);
  const warning = `Read ${file} as Windows-1252. If its names look wrong, give its code page, as in --encoding cp1250.`;
  return project && { ...project, warnings: [warning, ...project.warnings] };
}

async function readText(text: string, file: string): Promise<EtsProject | undefined> {
  // DOS programs end a text with Ctrl-Z.
  const lines = (text.endsWith('\x1a') ? text.slice(0, -1) : text).split(/\r\n?|\n/, MOST_LINES + 1);
  if (lines.length > MOST_LINES || lines.some(({ length }) => length > LONGEST_LINE)) return undefined;
  return looksLikeEsf(lines) ? readEsf(lines, file) : readCsv(lines, file);
}

async function decodeAs(codePage: string, bytes: Buffer): Promise<string> {
  const { default: iconv } = await import('iconv-lite');
  const problem = `Unknown encoding ${quote(codePage)}`;
  if (iconv.encodingExists(codePage)) return iconv.decode(bytes, codePage);
  throw new KnxError('usage', problem, { hint: 'Use a name such as cp1250, cp1251 or gbk.' });
}
