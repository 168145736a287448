// Keeps the manual true: its links, configurations, command lines and code are checked against the product.
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { inspectConfigFile } from '../../src/lib/check/config-file';
import { childrenOf } from '../../src/lib/xml/element';
import { readXml } from '../../src/lib/xml/read';
import { knx } from '../support/cli';
import { scratchFolder } from '../support/scratch';

const root = path.resolve(import.meta.dirname, '../..');
const read = (file: string) => fs.readFileSync(path.join(root, file), 'utf8');
const pages = [
  'README.md',
  ...fs
    .readdirSync(path.join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const FENCE = /^```(\w*)\n([^]*?)^```$/gm;
const blocksOf = (page: string, ...languages: string[]) =>
  [...read(page).matchAll(FENCE)].filter(([, language]) => languages.includes(language)).map(([, , code]) => code);
const proseOf = (page: string) => read(page).replace(FENCE, '');

test('the README lists every page', () => {
  expect(pages.slice(1).filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});

test('links lead to files and headings that exist', () => {
  const anchorsOf = (page: string) =>
    [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap((page) =>
    [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, target, anchor]) => {
      const file = target === '' ? page : path.join(path.dirname(page), target);
      return fs.existsSync(path.join(root, file)) && (!anchor || anchorsOf(file).includes(anchor))
        ? []
        : `${page} ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test('command lines name commands and flags that exist', () => {
  type Command = { flags: Record<string, { char?: string; aliases?: string[] }> };
  const { commands } = JSON.parse(read('oclif.manifest.json')) as { commands: Record<string, Command> };
  const lines = pages.flatMap((page) => [
    ...blocksOf(page, 'sh', 'console').flatMap((code) => [
      ...code.replaceAll('\\\n', '').matchAll(/^(?:\$ )?knx ([a-z][^|#\n]*)$/gm),
    ]),
    ...proseOf(page).matchAll(/`knx ([a-z][^`|]*)`/g),
  ]);
  const wrong = lines.flatMap(([line, text]) => {
    const words = text.replace(/'[^']*'|"[^"]*"/g, 'TEXT').split(' ');
    const command = commands[words.slice(0, 2).join(':')] ?? commands[words[0]];
    if (!command)
      return ['conf', 'conf-patch', 'device', 'trigger', 'help', 'autocomplete', 'demo>'].includes(words[0]) &&
        (words.length === 1 || !['conf', 'device', 'trigger'].includes(words[0]))
        ? []
        : line;
    const known = Object.entries(command.flags).flatMap(([name, { char, aliases = [] }]) => [
      `-${char}`,
      ...[name, `no-${name}`, ...aliases].map((long) => `--${long}`),
    ]);
    return words.some((word) => /^--?[a-z]/i.test(word) && ![...known, '--help'].includes(word.replace(/[=[].*/, '')))
      ? line
      : [];
  });
  expect(lines.length).toBeGreaterThan(100);
  expect(wrong).toEqual([]);
});

describe.each(pages.filter((page) => blocksOf(page, 'xml').length > 0))('the XML in %s', (page) => {
  const SERVICES =
    /^(xmlserver|knxconnection|persistence|ioports|emailserver|smsgateway|webserver|mqtt|location|portserver)$/;
  const CONTEXT: [RegExp, string][] = [
    [/^(config|eib)$/, '%'],
    [/^(services|objects|rules|logging)$/, '<config>%</config>'],
    [SERVICES, '<config><services>%</services></config>'],
    [/^object$/, '<config><objects>%</objects></config>'],
    [/^rule$/, '<config><rules>%</rules></config>'],
    [/^condition$/, '<config><rules><rule id="r">%</rule></rules></config>'],
    [
      /^action$/,
      '<config><rules><rule id="r"><condition type="script"/><actionlist>%</actionlist></rule></rules></config>',
    ],
  ];

  test('is well-formed, and a configuration has no fault but what a fragment leaves out', async () => {
    const faults = [];
    for (const code of blocksOf(page, 'xml')) {
      for (const { name, span } of childrenOf(readXml(`<block>${code}</block>`, page))) {
        const context = CONTEXT.find(([names]) => names.test(name))?.[1];
        if (!context) continue;
        const xml = context.replace('%', () => span!.source.text.slice(span!.start, span!.end));
        const { findings } = await inspectConfigFile(path.join(scratchFolder({ 'a.xml': xml }), 'a.xml'));
        const isLeftOut = ({ problem, hint }: (typeof findings)[number]) =>
          context !== '%' &&
          /unknown (object|rule|ioport)|no (group|object)|<(services|location|persistence)/i.test(problem + hint);
        faults.push(...findings.filter((finding) => !isLeftOut(finding)).map(({ problem }) => problem));
      }
    }
    expect(faults).toEqual([]);
  });
});

describe('TypeScript that imports the package compiles', { timeout: 300_000 }, () => {
  // The cookbook's own test compiles its recipes, each with the declarations of its house.
  const samples = pages
    .filter((page) => page !== 'docs/cookbook.md')
    .flatMap((page) => blocksOf(page, 'ts'))
    .filter((code) => code.includes("'knx-toolbox") && !code.includes("from './"));
  const needsDeclarations = (code: string) => code.includes('path="knx.d.ts"');

  function faultsOf(sources: string[], files = {}) {
    expect(sources).not.toEqual([]);
    const compilerOptions = {
      ...JSON.parse(read('tsconfig.json')).compilerOptions,
      noUncheckedIndexedAccess: false,
      typeRoots: [path.join(root, 'node_modules/@types')],
      paths: {
        'knx-toolbox': [path.join(root, 'src/lib/index.ts')],
        'knx-toolbox/automation': [path.join(root, 'src/lib/automation/index.ts')],
        vitest: [path.join(root, 'node_modules/vitest')],
      },
    };
    const cwd = scratchFolder({
      ...Object.fromEntries(sources.map((code, index) => [`sample-${index}.mts`, code])),
      ...files,
      'tsconfig.json': JSON.stringify({ compilerOptions }),
    });
    const tsc = path.join(root, 'node_modules/typescript/bin/tsc');
    const { status, stdout } = spawnSync(process.execPath, [tsc], { cwd, encoding: 'utf8' });
    return { status, stdout };
  }

  test('by itself', () => {
    expect(faultsOf(samples.filter((code) => !needsDeclarations(code)))).toEqual({ status: 0, stdout: '' });
  });

  test('with the declarations of a house', async () => {
    const objects = '<object id="Living.Temperature" type="9.001"/><object id="Living.Fan"/>';
    const cwd = scratchFolder({ 'linknx.xml': `<config><objects>${objects}</objects></config>` });
    const { stdout } = await knx(['conf', 'types', 'linknx.xml'], { cwd });
    expect(faultsOf(samples.filter(needsDeclarations), { 'knx.d.ts': stdout })).toEqual({ status: 0, stdout: '' });
  });
});

test("the README's house works as it says", async () => {
  const [config] = blocksOf('README.md', 'xml');
  const [callbacks] = blocksOf('README.md', 'ts');
  const cwd = scratchFolder({ 'linknx.xml': config, 'callbacks.ts': callbacks });
  const [line, ...shown] = blocksOf('README.md', 'console')
    .find((code) => code.startsWith('$ knx simulate'))!
    .replaceAll('\\\n', '')
    .trimEnd()
    .split('\n');
  const words = [...line.matchAll(/'([^']*)'|\S+/g)].map(([word, quoted]) => quoted ?? word).slice(2);
  const { stdout } = await knx(words, { cwd, env: { TZ: 'Europe/Paris' } });
  expect(stdout.trimEnd().split('\n')).toEqual(shown);
});

test('the command reference is current', () => {
  expect(
    execFileSync(process.execPath, [path.join(root, 'scripts/command-reference.mjs'), '--print'], { encoding: 'utf8' }),
  ).toBe(read('docs/commands.md'));
});
