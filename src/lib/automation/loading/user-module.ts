import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import fs from 'node:fs/promises';
import { findSourceMap } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import type { Plugin } from 'esbuild';
import { KnxError, type Place } from '../../base/errors';
import { importModule, installedFile } from '../../base/installation';
import type { Finding } from '../../config/findings';
import { type CompiledModule, compileUserModule } from './user-module-compiler';

export interface UserModule {
  readonly exports: Record<string, unknown>;
  /** The absolute paths of the file and of its own modules, for `--watch`. */
  readonly files: string[];
}

const OUR_FOLDERS = ['dist', 'bin', 'src'].map((folder) => installedFile(folder) + path.sep);

/**
 * Compiles and runs a user's TypeScript or JavaScript file, from any folder and without writing there.
 * Every call runs it afresh. A fault in it is a `script` error that names the place.
 */
export async function loadUserModule(file: string, plugin?: Plugin): Promise<UserModule> {
  const compiled = await compileUserModule(file, plugin);
  return { exports: await runUserModule(compiled), files: compiled.files };
}

/** The second half of `loadUserModule`, for a thread other than the one that compiled. */
export async function runUserModule({ file, code, isCommonJs }: CompiledModule): Promise<Record<string, unknown>> {
  process.setSourceMapsEnabled(true);
  try {
    const exports = await importCode(code.replace(/^#!/, '//'));
    return isCommonJs ? { ...exports, ...(exports.default as object) } : { ...exports };
  } catch (cause) {
    const place = placeOfUserError(cause);
    throw new KnxError('script', place ? headlineOf(cause) : `${file}: ${headlineOf(cause)}`, { place, cause });
  }
}

/** Node applies source maps only to files, so the code lies in one for a moment. */
async function importCode(code: string): Promise<Record<string, unknown>> {
  const name = `knx-compiled-${randomUUID()}`;
  const draft = path.join(os.tmpdir(), `${name}.mjs`);
  // It removes itself before the user's code runs, which may never end.
  const removal = `import { rmSync as __knxRemove } from 'node:fs'; __knxRemove(${JSON.stringify(draft)}, { force: true });`;
  let url = pathToFileURL(draft).href;
  try {
    await fs.writeFile(draft, removal + code, { flag: 'wx', mode: 0o600 });
  } catch {
    // With a full or read-only disk the code still runs, though its errors have no place.
    url = `data:text/javascript;base64,${Buffer.from(`${code}// ${name}`).toString('base64')}`;
  }
  return importModule(url).finally(() => fs.unlink(draft).catch(() => undefined));
}

/** What a user's code threw, then the stack frames that lie in their own files, one a line. */
export function formatUserError(error: unknown): string {
  return [headlineOf(error), ...userFramesOf(error).map((frame) => `    ${frame}`)].join('\n');
}

/** Where in the user's own files something was thrown. */
export function placeOfUserError(error: unknown): Place | undefined {
  // Our examples lie in a node_modules too, once knx is installed.
  const isOwn = (line: string): boolean =>
    !line.includes(`${path.sep}node_modules${path.sep}`) || line.includes(installedFile('examples') + path.sep);
  const frame = userFramesOf(error).find(isOwn) ?? '';
  const [, file, line, column] = /^at (?:async )?(?:[^/]*\()?(.+):(\d+):(\d+)\)?$/.exec(frame) ?? [];
  return file === undefined ? undefined : { file, line: Number(line), column: Number(column) };
}

export async function withSourceLine(finding: Finding): Promise<Finding> {
  const { place } = finding;
  if (!place || place.sourceLine !== undefined) return finding;
  const source = await fs.readFile(place.file).catch(() => undefined);
  const sourceLine = source && isUtf8(source) ? source.toString().split(/\r\n?|\n/)[place.line - 1] : undefined;
  return { ...finding, place: { ...place, sourceLine } };
}

function headlineOf(error: unknown): string {
  // By its name, because it may come from another copy of this library.
  if (error instanceof Error && error.name === 'KnxError') return error.message;
  if (error instanceof Error) return `${error.name}: ${error.message}`;
  return typeof error === 'string' ? error : inspect(error);
}

function userFramesOf(error: unknown): string[] {
  const stack: unknown = error instanceof Error ? error.stack : undefined;
  return (typeof stack === 'string' ? stack : '')
    .split('\n')
    .map(mappedToSource)
    .filter((line) => /^\s+at .*:\d+:\d+\)?$/.test(line) && !/[ (](node:|data:)|knx-(compiled|required)/.test(line))
    .map((line) => line.trim().replace(/file:\/\/\/.*(?=:\d+:\d+)/, (url) => fileURLToPath(url)))
    .filter((line) => !OUR_FOLDERS.some((folder) => line.includes(folder)));
}

/** Node does this by itself, except under a test runner that writes stacks in its own way. */
function mappedToSource(frame: string): string {
  return frame.replace(
    /(?<=[ (])((?:file:|\/)[^()]*knx-compiled-[\w-]+\.mjs):(\d+):(\d+)/,
    (whole, file: string, line: string, column: string) => {
      const entry = findSourceMap(file)?.findEntry(Number(line) - 1, Number(column) - 1);
      return entry && 'originalSource' in entry
        ? `${entry.originalSource}:${entry.originalLine + 1}:${entry.originalColumn + 1}`
        : whole;
    },
  );
}
