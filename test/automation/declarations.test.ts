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
  <object id="Mode" type="20.102"/>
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
    ...(installed && {
      paths: {
        'knx-toolbox': [installedFile('src/lib/automation/api.ts')],
        'knx-toolbox/automation': [installedFile('src/lib/automation/index.ts')],
      },
    }),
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

const AUTOMATION = `/// <reference path="knx.d.ts" />
  import { at, cron, every, http, object, objects, on, state, sun, timer } from 'knx-toolbox/automation';
  const [count, seen] = [state('count', 0), state('seen', { ids: [] as string[] })];
  const off = timer('off', (key) => { object(key).value = false; });
  on('Warmth', { above: 20, for: '3m' }, ({ value, previous = 0, time }) => { count.value += value - previous + time.getHours(); });
  on('Lights.*', { to: true }, ({ object, objectId, value }) => { object.value = !value; off.start({ minutes: 2 }, objectId); });
  on([/Hall/, 'Warmth'], ({ objectId }) => { seen.value = { ids: [...seen.value.ids, objectId] }; });
  on(['Warmth', 'Mode', 'Lights.*'], () => objects(['Warmth', 'Mode']).length);
  on('Mode', { from: 'comfort' }, ({ value }) => value === 'night');
  at('dusk', { days: 'mon-fri', random: '5m' }, () => { for (const light of objects('Lights.*')) light.value = sun().elevation < 0; });
  every('1h', async () => (await http('http://127.0.0.1/', { json: objects().getValues() })).ok);
  cron({ hour: 6 }, () => { object('Mode').value = 'standby'; });`;
const FAULTS = [
  "on('Wormth', () => {});",
  "on(['Warmth', 'Made'], () => {});",
  "on('Warmth', { to: 'warm' }, () => {});",
  "on('Lights.Hall', { above: 1 }, () => {});",
  "on('Lights.*', { to: 1 }, () => {});",
  "object('Mode').value = 'cosy';",
  "seen.value.ids.push('lost');",
  'off.start(5);',
];

test.each([false, true])(
  'declarations are typed, with the words of an enumeration (package installed: %s)',
  async (installed) => {
    const cwd = scratchFolder({
      'linknx.xml': `<config>${OBJECTS}</config>`,
      'a.ts': [AUTOMATION, ...FAULTS].join('\n'),
    });
    await knx(['conf', 'types', 'linknx.xml', '-o', 'knx.d.ts'], { cwd });
    const { faultyLines, completionsAt } = editor(cwd, installed);
    expect(faultyLines).toEqual(FAULTS);
    expect(completionsAt(`'Wormth'`)).toEqual(expect.arrayContaining(['Lights.Hall', 'Warmth']));
  },
);

test('conf check finds the faults of a callback file, and runs no handler', async () => {
  const cwd = scratchFolder({
    'linknx.xml': `<config>${OBJECTS.replace('id="Mode"', 'id="Mode" pyknxcallback="onMode"')}</config>`,
    'bad.ts': `import { on, state } from 'knx-toolbox/automation';\non('Wormth', () => {});\non('Mode', { to: 'cosy' }, () => {});\nstate('a', 1);`,
    'good.ts': `import { every } from 'knx-toolbox/automation';
      await new Promise((wake) => setTimeout(wake, 5000));
      every('1s', () => process.exit(9));
      export const onMode = () => {}, initializeUserScript = () => process.exit(9);`,
    'broken.ts': 'export const a = ;',
  });
  const bad = await knx(['conf', 'check', 'bad.ts', '--json'], { cwd });
  expect(bad.code).toBe(1);
  expect(JSON.parse(bad.stdout).findings).toMatchObject([
    { severity: 'error', line: 2, hint: 'Did you mean Warmth?', source: "on('Wormth', () => {});" },
    { severity: 'error', line: 3, message: expect.stringContaining('cosy') },
    { severity: 'warning', message: expect.stringContaining('exports no "onMode"') },
    { severity: 'warning', line: 4, hint: expect.stringContaining('<persistence>') },
  ]);
  expect(await knx(['conf', 'check', 'good.ts', '--config', 'linknx.xml'], { cwd })).toEqual({
    code: 0,
    stdout: 'good.ts: no faults found (1 declaration, 2 functions)\n',
    stderr: '',
  });
  expect(await knx(['conf', 'check', 'linknx.xml', '-f', 'broken.ts'], { cwd })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('broken.ts:1:18: error'),
  });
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
