import fs from 'node:fs/promises';
import { KnxError } from '../../base/errors';
import { readFileBytes } from '../../base/files';
import type { XmlElement } from '../../xml/element';
import { decodeText } from '../../xml/encoding';
import { readXml } from '../../xml/read';
import { localName, readGroupAddressXml } from './group-address-xml';
import { readKnxproj } from './knxproj';
import { type EtsProject, type ReadOptions, tidyProject } from './project';
import { readTable } from './table';

export type { EtsAddress, EtsProject, ReadOptions } from './project';

/** What a file turned out to be: an export of ETS, or some other XML document. */
export type ImportedFile = { readonly project: EtsProject } | { readonly root: XmlElement };

const FORMATS = 'Export the project from ETS (.knxproj), or its group addresses (CSV, XML or .esf).';

const XML_LOOKALIKES = new Map([
  ['config', 'It is a linknx configuration already. To add an ETS export to it, name it after --merge.'],
  ['Keyring', 'It is a keyring, which holds neither names nor types. Export the project from ETS (.knxproj).'],
  ['KNX', 'It is one part of a .knxproj file: import the whole file.'],
]);

/** Reads any export of ETS. The content tells the format, whatever the file is called. */
export async function readEtsProject(file: string, options: ReadOptions = {}): Promise<EtsProject> {
  return expectProject(await readImportedFile(file, options), file);
}

export function expectProject(imported: ImportedFile, file: string): EtsProject {
  if ('project' in imported) return imported.project;
  const { name } = imported.root;
  throw new KnxError('file', `${file} is not an ETS export: it is XML whose root is <${name}>`, {
    hint: XML_LOOKALIKES.get(name) ?? FORMATS,
  });
}

export async function readImportedFile(file: string, options: ReadOptions): Promise<ImportedFile> {
  const found = (await readArchiveInPlace(file, options)) ?? (await readWhole(file, options));
  if (!('addresses' in found)) return { root: found };
  const project = tidyProject(found);
  if (project.addresses.length === 0 && !project.devices?.length)
    throw new KnxError('file', `${file} holds no group address`, { hint: FORMATS });
  options.onProgress?.(1);
  return { project };
}

/** Undefined for what is not an archive, or cannot be read piece by piece. `readWhole` then finds out why. */
async function readArchiveInPlace(file: string, options: ReadOptions): Promise<EtsProject | undefined> {
  const stats = await fs.stat(file).catch(() => undefined);
  const handle = stats?.isFile() ? await fs.open(file).catch(() => undefined) : undefined;
  if (!handle) return undefined;
  try {
    const { buffer } = await handle.read(Buffer.alloc(4), 0, 4, 0);
    return isArchive(buffer) ? await readKnxproj(handle, file, options) : undefined;
  } finally {
    await handle.close();
  }
}

async function readWhole(file: string, options: ReadOptions): Promise<EtsProject | XmlElement> {
  const bytes = await readFileBytes(file);
  if (isArchive(bytes)) return readKnxproj(bytes, file, options);
  const decoded = decodeText(bytes);
  const { text } = decoded;
  if (text.trim() === '') throw new KnxError('file', `${file} is empty`, { hint: FORMATS });
  if (/^\s*<!doctype html|^\s*<html/i.test(text)) {
    throw new KnxError('file', `${file} is not an ETS export: it is a web page`, { hint: 'Download it again.' });
  }
  if (/^\s*<[?!\p{L}]/u.test(text)) {
    const root = readXml(bytes, file);
    return localName(root.name) === 'GroupAddress-Export' ? readGroupAddressXml(root) : root;
  }
  const project = await readTable(bytes, decoded, file, options.encoding);
  if (!project) throw new KnxError('file', `${file} is not an ETS export`, { hint: FORMATS });
  return project;
}

function isArchive(bytes: Buffer): boolean {
  return ['504b0304', '504b0506'].includes(bytes.toString('hex', 0, 4));
}
