import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { allTypes, datapointType, OLD_NAMES } from '../../src/lib/datapoints/registry';
import { typeScriptType } from '../../src/lib/datapoints/values';

/** What the compiler makes of `ValueOf` for each name. */
function compiledValueTypes(names: string[]) {
  const source = [
    readFileSync(new URL('../../src/lib/datapoints/value-types.ts', import.meta.url), 'utf8').replace(/^import .*/, ''),
    'type Value = boolean | number | string;',
    ...names.map((name, index) => `declare const value${index}: ValueOf<'${name}'>;`),
  ].join('\n');
  const options = { strict: true, lib: ['lib.es5.d.ts'], types: [] };
  const host = ts.createCompilerHost(options);
  const file = ts.createSourceFile('probe.ts', source, ts.ScriptTarget.ES2022, true);
  const getSourceFile = (name, version) => (name === 'probe.ts' ? file : host.getSourceFile(name, version));
  const checker = ts.createProgram(['probe.ts'], options, { ...host, getSourceFile }).getTypeChecker();
  return file.statements
    .filter(ts.isVariableStatement)
    .map(({ declarationList }) => checker.typeToString(checker.getTypeAtLocation(declarationList.declarations[0])));
}

it('agrees with the values that types give at run time', () => {
  const spellings = ['DPST-9-1', 'DPT-1', 'dpt9.001', '14', 'DPST-20-102', '20.099', '1.099'];
  const names = [...allTypes().map(({ id }) => id), ...Object.keys(OLD_NAMES), ...spellings];
  const sorted = (union) => union.split(' | ').sort().join(' | ');
  expect(compiledValueTypes(names).map((union, index) => `${names[index]}: ${sorted(union)}`)).toEqual(
    names.map((name) => `${name}: ${typeScriptType(datapointType(name))}`),
  );
});
