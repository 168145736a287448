// Gathers the types that a callback file uses into one text, which "knx conf types" hands on for folders
// in which the package is not installed.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';

const ts = createRequire(import.meta.url)('typescript');
const lib = path.join(import.meta.dirname, '../src/lib');

/** Each module with its source, and what it takes from elsewhere. */
const MODULES = {
  'knx-toolbox': ['automation/api.ts', { 'base/errors.ts': 'KnxError', 'datapoints/datapoint-type.ts': 'Value' }],
  'knx-toolbox/automation': ['automation/index.ts', {}],
};
const SHARED = 'knx-toolbox:types';
/** Only the library makes these, and their constructors would bring in its inner types. */
const MADE_INSIDE = ['KnxObject', 'ObjectCollection'];

const files = new Map();

/** What a source file declares, and where its other names come from. */
function declarationsOf(file) {
  if (files.has(file)) return files.get(file);
  const { outputText } = ts.transpileDeclaration(fs.readFileSync(file, 'utf8'), { fileName: file });
  const source = ts.createSourceFile('a.d.ts', outputText, ts.ScriptTarget.Latest, true);
  const [own, foreign] = [new Map(), new Map()];
  for (const statement of source.statements) {
    const from = statement.moduleSpecifier?.text;
    const bindings = statement.importClause?.namedBindings ?? statement.exportClause;
    if (from?.startsWith('.'))
      for (const { name } of bindings?.elements ?? [])
        foreign.set(name.text, path.resolve(path.dirname(file), `${from}.ts`));
    const name = (statement.declarationList?.declarations[0] ?? statement).name?.text;
    if (name) own.set(name, [...(own.get(name) ?? []), statement]);
  }
  files.set(file, { own, foreign });
  return files.get(file);
}

function gather(file, name, found) {
  const { own, foreign } = declarationsOf(file);
  if (foreign.has(name)) return gather(foreign.get(name), name, found);
  if (!own.has(name) || found.get(name)?.file === file) return;
  if (found.has(name)) throw new Error(`Both ${file} and ${found.get(name).file} declare ${name}`);
  const texts = [];
  found.set(name, { file, texts });
  for (const statement of own.get(name)) {
    let text = statement.getFullText();
    const visit = (node) => {
      const isHidden =
        (ts.isConstructorDeclaration(node) || ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Static) &&
        MADE_INSIDE.includes(name);
      if (isHidden || (node.name && ts.isPrivateIdentifier(node.name))) text = text.replace(node.getFullText(), '');
      else if (ts.isIdentifier(node) && node.parent.name !== node) gather(file, node.text, found);
      else ts.forEachChild(node, visit);
    };
    visit(statement);
    texts.push(
      text.trim().replace(/^(export )?(declare )?(?=(abstract|class|const|function|interface|type) )/m, 'export '),
    );
  }
}

export default function callbackTypes() {
  const found = new Map();
  const modules = Object.entries(MODULES).map(([module, [entry, others]]) => {
    const exported = [...declarationsOf(path.join(lib, entry)).foreign.keys()].map((name) => [entry, name]);
    const names = [...exported, ...Object.entries(others)];
    for (const [file, name] of names) gather(path.join(lib, file), name, found);
    return `declare module '*${module}' {\n  export { ${names.map(([, name]) => name).join(', ')} } from '${SHARED}';\n}`;
  });
  const shared = [...found.values()].flatMap(({ texts }) => texts).join('\n');
  const indented = shared.replace(/^( {4})*/gm, (spaces) => ' '.repeat(2 + spaces.length / 2));
  return [...modules, `declare module '${SHARED}' {\n${indented}\n}`].join('\n\n');
}
