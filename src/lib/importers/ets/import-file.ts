import fs from 'node:fs/promises';
import path from 'node:path';
import { KnxError } from '../../base/errors';
import { readFileBytes, writeFileAtomically } from '../../base/files';
import type { XmlElement } from '../../xml/element';
import { readXmlFile } from '../../xml/read';
import { importEibdef } from '../eibdef/to-config';
import { mergeProject } from './merge';
import { planImport, type PlanOptions } from './objects';
import type { ReadOptions } from './project';
import { expectProject, readImportedFile } from './read-project';
import { type ImportReport, reportOf } from './report';
import { etsToConfigText, functionsOf, isUntouchedImport } from './to-config';

export interface ImportOptions extends ReadOptions, PlanOptions {
  /** Where the result is written, if anywhere. */
  readonly output?: string;
  /** A configuration to bring the export into. It changes only if it is the output too. */
  readonly merge?: string;
  /** Overwrite an output that holds somebody's work. */
  readonly force?: boolean;
}

export interface ImportResult {
  readonly content: Buffer;
  readonly report: ImportReport;
}

/** All of `knx conf import` but its printing. Nothing is written unless everything could be read. */
export async function importFile(file: string, options: ImportOptions): Promise<ImportResult> {
  const { output, merge, force } = options;
  if (output !== undefined && !force) await refuseToLoseWork(output, merge);
  const result = await convert(file, options);
  if (output !== undefined) await writeFileAtomically(output, result.content);
  // If it cannot be made, "knx conf check" says so.
  if (output !== undefined && merge === undefined && (await fs.stat(output)).isFile())
    await fs.mkdir(stateFolderFor(options)).catch(() => undefined);
  return result;
}

async function convert(file: string, options: ImportOptions): Promise<ImportResult> {
  const imported = await readImportedFile(file, options);
  if ('root' in imported && imported.root.name === 'eib') return convertEibdef(imported.root, file, options);
  const project = expectProject(imported, file);
  if (options.merge === undefined) {
    const plan = planImport(project, options);
    return {
      content: Buffer.from(etsToConfigText(project, stateFolderFor(options), plan)),
      report: reportOf(project, plan.objects, functionsOf(plan)),
    };
  }
  const { content, objects, functions, changes } = mergeProject(await readXmlFile(options.merge), project, options);
  return { content, report: { ...reportOf(project, objects, functions), changes } };
}

function convertEibdef(root: XmlElement, file: string, options: ImportOptions): ImportResult {
  if (options.merge !== undefined) {
    throw new KnxError('usage', `--merge takes an ETS export, and ${file} is rleibd's`, {
      hint: 'Import it into a file of its own, and copy the objects from there.',
    });
  }
  const { text, groups, warnings } = importEibdef(root, stateFolderFor(options));
  const report = {
    format: 'eibdef',
    addresses: groups,
    objects: groups,
    inferred: 0,
    fromRoles: 0,
    untyped: [],
    unsupported: [],
    functions: 0,
    guessed: 0,
    secure: [],
    warnings,
  };
  return { content: Buffer.from(text), report };
}

/** Absolute, since a service starts anywhere. */
function stateFolderFor({ output = 'linknx.xml' }: ImportOptions): string {
  return path.resolve(output, '../state');
}

async function refuseToLoseWork(output: string, merge: string | undefined): Promise<void> {
  const [old, merged] = await Promise.all([output, merge ?? ''].map((file) => fs.stat(file).catch(() => undefined)));
  if (!old?.isFile() || (old.dev === merged?.dev && old.ino === merged.ino)) return;
  const text = (await readFileBytes(output)).toString();
  if (text.trim() === '' || isUntouchedImport(text)) return;
  throw new KnxError('usage', `${output} exists, and holds more than an earlier import`, {
    hint: `To keep its rules and ids, add --merge ${output}. To overwrite it, add --force.`,
  });
}
