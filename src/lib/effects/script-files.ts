import fs from 'node:fs';
import path from 'node:path';
import { KnxError, quote, reasonOf, systemCode } from '../base/errors';
import { MEGABYTE, tooLarge } from '../base/limits';
import { decodeText } from '../xml/encoding';

const LARGEST_SCRIPT = MEGABYTE;

/**
 * The text of one of rleibd's scripts, or undefined if there is none of that name. Neither `..` nor a symbolic link
 * leads out of the folder. It does not wait, so that a script starts at the same instant in a simulation.
 */
export function readScriptFile(folder: string, name: string): string | undefined {
  try {
    const root = fs.realpathSync(folder);
    // Before the file is looked for too, so that a refusal does not tell what exists elsewhere.
    const named = inside(root, path.resolve(root, name), name);
    const file = inside(root, fs.realpathSync(named), name);
    const stats = fs.statSync(file);
    // Reading a pipe would stall the house.
    if (!stats.isFile()) return undefined;
    if (stats.size > LARGEST_SCRIPT) throw tooLarge(file, LARGEST_SCRIPT);
    return decodeText(fs.readFileSync(file)).text;
  } catch (cause) {
    if (cause instanceof KnxError) throw cause;
    if (['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ERR_INVALID_ARG_VALUE'].includes(systemCode(cause) ?? ''))
      return undefined;
    throw new KnxError('file', `Cannot read the script ${quote(name)}: ${reasonOf(cause)}`, { cause });
  }
}

function inside(root: string, file: string, name: string): string {
  if (path.relative(root, file).split(path.sep)[0] !== '..') return file;
  throw new KnxError('refused', `The script ${quote(name)} lies outside the script folder`);
}
