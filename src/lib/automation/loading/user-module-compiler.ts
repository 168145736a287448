import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as Esbuild from 'esbuild';
import { decodeText } from '../../base/decode-text';
import { KnxError } from '../../base/errors';
import { readFileBytes } from '../../base/files';
import { installedFile, requireInstalled } from '../../base/installation';

/** A user's file and their own modules as one ES module, with its source map inside. */
export interface CompiledModule {
  readonly file: string;
  readonly code: string;
  readonly files: string[];
  readonly isCommonJs: boolean;
}

const OUR_MODULES = new Map([
  ['knx-toolbox', 'index.js'],
  ['knx-toolbox/automation', 'automation.js'],
]);
const REQUIRED = 'knx-required';
/** Without the flag `i`, because esbuild hands the pattern to Go. */
const SOURCE_FILE = /\.[cmCM]?[jtJT][sS][xX]?$/;

const COMMON_OPTIONS = {
  write: false,
  platform: 'node',
  target: 'node20',
  sourcemap: 'inline',
  sourcesContent: false,
  logLevel: 'silent',
} as const;

/** esbuild has one helper process for each thread, which may stop only when nobody needs it. */
let compilations = 0;

/** Throws a `script` error with the place of the first fault. `plugin` goes before our own. */
export async function compileUserModule(file: string, plugin?: Esbuild.Plugin): Promise<CompiledModule> {
  await readFileBytes(file);
  if (!SOURCE_FILE.test(file)) {
    const hint = /\.py$/i.test(file) ? 'A Python file runs with pyknxcommunicator.py, also against knx.' : undefined;
    throw new KnxError('script', `${file} is not a TypeScript or JavaScript file (.ts, .js, .mjs, .cjs)`, { hint });
  }
  const esbuild = requireInstalled('esbuild') as typeof Esbuild;
  const entry = fs.realpathSync(file);
  const folder = path.dirname(entry);
  compilations += 1;
  try {
    const { outputFiles, metafile } = await esbuild.build({
      ...COMMON_OPTIONS,
      entryPoints: [entry],
      absWorkingDir: folder,
      sourceRoot: pathToFileURL(folder + path.sep).href,
      bundle: true,
      format: 'esm',
      // As Node resolves: esbuild would prefer the files that packages ship for bundlers.
      conditions: [],
      keepNames: true,
      metafile: true,
      banner: {
        js: `import { createRequire as __knxCreateRequire } from 'node:module'; const require = __knxCreateRequire(${JSON.stringify(entry)}), __knxRequire = require;`,
      },
      plugins: [...(plugin ? [plugin] : []), installedPackages(), ownFiles(esbuild)],
    });
    const inputs = Object.keys(metafile.inputs).filter((input) => !input.startsWith(`${REQUIRED}:`));
    return {
      file,
      code: outputFiles[0]?.text ?? '',
      files: inputs.map((input) => path.resolve(folder, input)),
      isCommonJs: metafile.inputs[path.basename(entry)]?.format === 'cjs',
    };
  } catch (error) {
    throw explain(error, file, folder);
  } finally {
    compilations -= 1;
    if (compilations === 0) await esbuild.stop();
  }
}

/** Leaves packages to Node, by their absolute paths: they may hold native code, or look for files beside themselves. */
function installedPackages(): Esbuild.Plugin {
  const RESOLVING = {};
  return {
    name: 'installed-packages',
    setup(build) {
      build.onResolve({ filter: /^[^./]/ }, async ({ path: name, kind, resolveDir, importer, pluginData }) => {
        const ours = OUR_MODULES.get(name);
        if (ours) return { path: installedFile('dist', ours), namespace: REQUIRED };
        if (pluginData === RESOLVING) return undefined;
        const found = await build.resolve(name, { kind, resolveDir, importer, pluginData: RESOLVING });
        if (found.errors.length > 0 || !found.path.split(path.sep).includes('node_modules')) return undefined;
        if (/\.[cm]?tsx?$/.test(found.path)) return undefined;
        return kind !== 'require-call' && isEsModule(found.path)
          ? { path: pathToFileURL(found.path).href, external: true }
          : { path: found.path, namespace: REQUIRED };
      });
      build.onLoad({ filter: /^/, namespace: REQUIRED }, ({ path: file }) => ({
        contents: `module.exports = __knxRequire(${JSON.stringify(file)});`,
      }));
    },
  };
}

function isEsModule(file: string): boolean {
  if (!file.endsWith('.js')) return file.endsWith('.mjs');
  for (let folder = path.dirname(file); folder !== path.dirname(folder); folder = path.dirname(folder)) {
    const manifest = path.join(folder, 'package.json');
    if (fs.existsSync(manifest)) return /"type"\s*:\s*"module"/.test(fs.readFileSync(manifest, 'utf8'));
  }
  return false;
}

/** Reads the user's files in any encoding, and tells each where it lies. */
function ownFiles(esbuild: typeof Esbuild): Esbuild.Plugin {
  return {
    name: 'own-files',
    setup(build) {
      build.onLoad({ filter: SOURCE_FILE, namespace: 'file' }, async ({ path: file }) => {
        const contents = decodeText(await fs.promises.readFile(file)).text;
        const source = { contents, loader: loaderFor(file) };
        if (!/__dirname|__filename|import\.meta/.test(contents)) return source;
        // A definition holds for a whole build, so such a file gets a build of its own first.
        const [filename, dirname, url] = [file, path.dirname(file), pathToFileURL(file).href];
        const meta = { 'import.meta.url': url, 'import.meta.filename': filename, 'import.meta.dirname': dirname };
        const names = Object.entries({ __filename: filename, __dirname: dirname, ...meta });
        try {
          const { outputFiles } = await esbuild.build({
            ...COMMON_OPTIONS,
            entryPoints: [file],
            absWorkingDir: build.initialOptions.absWorkingDir,
            outdir: dirname,
            define: Object.fromEntries(names.map(([name, value]) => [name, JSON.stringify(value)])),
            plugins: [{ name: 'source', setup: (inner) => inner.onLoad({ filter: /^/ }, () => source) }],
          });
          return { contents: outputFiles[0]?.text, loader: 'js' };
        } catch (error) {
          return { errors: (error as Esbuild.BuildFailure).errors };
        }
      });
    },
  };
}

/** esbuild knows the endings only in lower case. */
function loaderFor(file: string): Esbuild.Loader {
  const ending = path.extname(file);
  if (ending === ending.toLowerCase()) return 'default';
  return ending.toLowerCase().replace(/^\.[cm]?/, '') as Esbuild.Loader;
}

function explain(error: unknown, file: string, folder: string): unknown {
  const [first] = (error as Partial<Esbuild.BuildFailure>).errors ?? [];
  if (!first) return error;
  const { text, location } = first;
  const missing = /^Could not resolve "((?:@[\w.-]+\/)?\w[\w.-]*)/.exec(text)?.[1];
  const hint = missing && `Install it beside your file: run "npm install ${missing}" in ${folder}.`;
  if (!location) return new KnxError('script', `${file}: ${text}`, { hint });
  // esbuild counts columns in bytes, from 0.
  const column = Buffer.from(location.lineText).subarray(0, location.column).toString().length + 1;
  const place = {
    file: path.resolve(folder, location.file),
    line: location.line,
    column,
    sourceLine: location.lineText,
  };
  return new KnxError('script', text, { place, hint });
}
