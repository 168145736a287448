import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { installedFile } from '../../src/lib/base/installation';
import { KnxObject, Linknx } from '../../src/lib/automation/api';
import { knx, startDaemon } from '../support/cli';
import { scratchFolder } from '../support/scratch';

const OBJECTS = `<objects>
  <object id="Lights.Hall">Hall */ broken: never; /* @deprecated</object>
  <object id="Warmth" type="9.001"/>
  <object id="It's &quot;odd&quot;\\&#10;&#8232;" type="10.001"/>
</objects>`;

const membersOf = (prototype) =>
  Object.getOwnPropertyNames(prototype)
    .filter((name) => name !== 'constructor')
    .map((name) => `'${name}'`);

const COMMON = `import { type Callback, type CallbackContext, type KnxObject, Linknx } from 'knx-toolbox';
  export const members: [(keyof Linknx)[], (keyof KnxObject)[]] = [[${membersOf(Linknx.prototype)}], [${membersOf(KnxObject.prototype)}]];
  export const loose: Callback = async ({ object, objectId, linknx, room, getArgument }) => {
    if (Number(object.value) > 20 && room.length > getArgument('a', '').length) object.value = !linknx.getObject(objectId).value;
    linknx.getObject(\`Lights.\${room as string}\`).value = true;
    for (const light of linknx.getObjects('Lights')) await light.write(false);
    if (object.value) linknx.getObject('Warmth').value = 21;
    return linknx.tryGetObject('Gone')?.value;
  };`;

const CHECKED = `/// <reference path="knx.d.ts" />
  ${COMMON}
  type Exactly<T, U> = 0 extends 1 & T ? false : [T, U] extends [U, T] ? true : false;
  export function strict(context: CallbackContext<'Warmth'>) {
    const hall = new Linknx().getObject('Lights.Hall');
    const types: [Exactly<typeof hall.value, boolean>, Exactly<typeof context.object.value, number>] = [true, true];
    context.linknx.getObject('It\\'s "odd"\\\\\\n\\u2028').value = new Date();
    context.linknx.getObject('Warmth').value += 1;
    hall.value = 5;
    context.linknx.getObject('Lights.Hal');
    return types;
  }`;

/** As an editor sees `a.ts`, without a tsconfig.json. `installed` lets it find our own declarations. */
function editor(folder: string, installed: boolean) {
  const file = path.join(folder, 'a.ts');
  const options = {
    ...{ strict: true, skipLibCheck: installed, target: ts.ScriptTarget.ES2023, lib: ['lib.es2023.d.ts'] },
    ...{ module: ts.ModuleKind.Preserve, moduleResolution: ts.ModuleResolutionKind.Bundler },
    ...(installed && { paths: { 'knx-toolbox': [installedFile('src/lib/automation/api.ts')] } }),
  };
  const service = ts.createLanguageService({
    getCompilationSettings: () => options,
    getScriptFileNames: () => [file],
    getScriptVersion: () => '1',
    getScriptSnapshot: (name) => ts.ScriptSnapshot.fromString(ts.sys.readFile(name) ?? ''),
    getCurrentDirectory: () => folder,
    getDefaultLibFileName: ts.getDefaultLibFilePath,
    readFile: ts.sys.readFile,
    fileExists: ts.sys.fileExists,
  });
  const text = fs.readFileSync(file, 'utf8');
  const own = fs.readdirSync(folder).filter((name) => name.endsWith('.ts'));
  return {
    faultyLines: own
      .map((name) => path.join(folder, name))
      .flatMap((name) => [...service.getSyntacticDiagnostics(name), ...service.getSemanticDiagnostics(name)])
      .map(({ file, start }) => file.text.split('\n')[file.getLineAndCharacterOfPosition(start).line].trim()),
    completionsAt: (part: string) =>
      service.getCompletionsAtPosition(file, text.indexOf(part) + 1, {})?.entries.map(({ name }) => name),
  };
}

test.each([false, true])('ids complete and values have their types (package installed: %s)', async (installed) => {
  const cwd = scratchFolder({ 'linknx.xml': `<config>${OBJECTS}</config>`, 'a.ts': CHECKED });
  expect(await knx(['conf', 'types', 'linknx.xml', '-o', 'knx.d.ts'], { cwd })).toMatchObject({ code: 0, stderr: '' });
  const { faultyLines, completionsAt } = editor(cwd, installed);
  expect(faultyLines).toEqual(['hall.value = 5;', "context.linknx.getObject('Lights.Hal');"]);
  expect(completionsAt(`'Lights.Hal')`)).toEqual(expect.arrayContaining(['Lights.Hall', 'Warmth']));
});

test('without declarations, callbacks check without a cast', () => {
  expect(editor(scratchFolder({ 'a.ts': COMMON }), true).faultyLines).toEqual([]);
});

test('without declarations, a value is still checked', () => {
  const line = "new Linknx().getObject('Warmth').value = [1];";
  expect(editor(scratchFolder({ 'a.ts': `${COMMON}\n${line}` }), true).faultyLines).toEqual([line]);
});

test('the running engine gives the same as its file, and no other file is written over', async () => {
  const house = await startDaemon(OBJECTS);
  const { stdout } = await house.knx(['conf', 'types']);
  expect(stdout).toContain('  /** 9.001, temperature, °C */\n  "Warmth": number;');
  expect((await house.knx(['conf', 'types', '--config', house.file])).stdout).toBe(stdout);
  expect((await house.knx(['conf', 'types', '-o', house.file])).code).toBe(2);
});
