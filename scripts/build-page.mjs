// Builds the browser's files into dist/page/. scripts/build.mjs calls it.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import esbuild from 'esbuild';

const require = createRequire(import.meta.url);
const root = path.join(import.meta.dirname, '..');
const source = path.join(root, 'src/lib/web/page');
const target = path.join(root, 'dist/page');

const BUNDLED = ['preact', 'uplot', '@mdi/js'];

/** One icon a line, from which the server picks those that a page uses. */
function iconTable() {
  const lines = Object.entries(require('@mdi/js')).map(
    ([name, outline]) => `${name.slice(3).toLowerCase()} ${outline}`,
  );
  return `\n${lines.join('\n')}\n`;
}

function licences() {
  const textOf = (name) => fs.readFileSync(path.join(root, 'node_modules', name, 'LICENSE'), 'utf8');
  return BUNDLED.map((name) => `${name}\n\n${textOf(name)}`).join('\n\n');
}

/** It names the scripts that main.js imports, which a browser would otherwise ask for a round trip later. */
function indexPage({ outputs }) {
  const [, main] = Object.entries(outputs).find(([file]) => path.basename(file) === 'main.js');
  const links = main.imports
    .filter(({ kind }) => kind === 'import-statement')
    .map((chunk) => `<link rel="modulepreload" href="knx/assets/${path.basename(chunk.path)}" />`);
  return fs.readFileSync(path.join(source, 'index.html'), 'utf8').replace('</head>', `${links.join('')}</head>`);
}

export default async function buildPage() {
  const assets = path.join(target, 'assets');
  fs.rmSync(target, { recursive: true, force: true });
  const { metafile } = await esbuild.build({
    entryPoints: { main: path.join(source, 'main.tsx'), style: path.join(source, 'styles/main.css') },
    outdir: assets,
    bundle: true,
    splitting: true,
    format: 'esm',
    minify: true,
    metafile: true,
    // Wall panels are often old tablets. These are the first versions with cascade layers.
    target: ['chrome99', 'safari15.4', 'firefox97'],
  });
  fs.copyFileSync(path.join(source, 'favicon.svg'), path.join(assets, 'favicon.svg'));
  fs.writeFileSync(path.join(target, 'index.html'), indexPage(metafile));
  fs.writeFileSync(path.join(target, 'icons.txt'), iconTable());
  fs.writeFileSync(path.join(target, 'LICENSES.txt'), licences());
}
