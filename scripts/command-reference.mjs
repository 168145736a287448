// Writes docs/commands.md from oclif.manifest.json. Build first.
// Usage: node scripts/command-reference.mjs [--print]. With --print the page goes to standard output.
import fs from 'node:fs';
import path from 'node:path';

const root = path.join(import.meta.dirname, '..');
const page = path.join(root, 'docs/commands.md');
const manifest = JSON.parse(fs.readFileSync(path.join(root, 'oclif.manifest.json'), 'utf8'));
const commands = Object.values(manifest.commands).filter(({ hidden }) => !hidden);

const SHARED_GROUPS = {
  GLOBAL: ['Flags of every command', ''],
  ENGINE: ['Engine flags', 'The commands that talk to an engine take those of these that their section names.'],
};

const EXIT_CODES = [
  ['0', 'Success'],
  ['1', 'A check found faults'],
  ['2', 'The command line makes no sense'],
  ['3', 'An engine, connection, file or value error'],
  ['10', 'No object matches a pattern'],
  ['100', 'A value differs from `--expected-value`, or `wait` timed out'],
  ['130', 'Interrupted'],
];

const nameOf = (id) => `knx ${id.replaceAll(':', ' ')}`;
const link = (title) => `#${title.toLowerCase().replaceAll(' ', '-')}`;
const code = (text) => `\`${text}\``;
/** Markdown would swallow an element's name, and take a pattern's star for emphasis. */
const prose = (text = '') => text.replace(/[<*[\\]/g, '\\$&');
const flagsOf = (command) => Object.values(command.flags).filter(({ hidden }) => !hidden);

function table(titles, rows) {
  const line = (cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
  return rows.length === 0 ? '' : [titles, titles.map(() => '---'), ...rows].map(line).join('\n');
}

function meaning({ summary, description, options, multiple, required, env, type, default: preset }) {
  return [
    prose(summary ?? description).replace(/\.$/, ''),
    options && `One of ${options.map(code).join(', ')}`,
    required && type === 'option' && 'Required',
    multiple && 'May be repeated',
    env && `Also from ${code(`$${env}`)}`,
    preset !== undefined && preset !== false && `Default: ${code(preset)}`,
  ]
    .filter(Boolean)
    .join('. ');
}

function flagRow(flag) {
  const value = flag.type === 'option' ? String(flag.helpValue ?? 'VALUE').replace(/^(?!\[=)/, ' ') : '';
  return [code(`${flag.char ? `-${flag.char}, ` : ''}--${flag.name}${value}`), meaning(flag)];
}

function argumentWord({ strict }, { name, required }) {
  const word = `${name.toUpperCase()}${strict === false ? '...' : ''}`;
  return required ? word : `[${word}]`;
}

function commandSection(command) {
  const args = Object.values(command.args);
  const usage = command.usage ?? [...args.map((arg) => argumentWord(command, arg)), '[FLAGS]'].join(' ');
  const own = flagsOf(command).filter(({ helpGroup }) => !(helpGroup in SHARED_GROUPS));
  const engine = flagsOf(command).filter(({ helpGroup }) => helpGroup === 'ENGINE');
  return [
    `## ${nameOf(command.id)}`,
    `${prose(command.summary)}. ${prose(command.description)}`.trim(),
    `Usage: ${code(`${nameOf(command.id)} ${usage}`)}${command.aliases.map((alias) => `, also as ${code(nameOf(alias))}`).join('')}`,
    table(
      ['Argument or flag', 'Meaning'],
      [...args.map((arg) => [code(arg.name.toUpperCase()), meaning(arg)]), ...own.map(flagRow)],
    ),
    engine.length > 0 && `[Engine flags](#engine-flags): ${engine.map(({ name }) => code(`--${name}`)).join(', ')}.`,
    command.examples && ['```sh', ...command.examples.map((example) => example.command ?? example), '```'].join('\n'),
  ];
}

function sharedSection([group, [title, introduction]]) {
  const flags = commands.flatMap(flagsOf).filter(({ helpGroup }) => helpGroup === group);
  const rows = [...new Map(flags.map((flag) => [flag.name, flagRow(flag)])).values()];
  return [`## ${title}`, introduction, table(['Flag', 'Meaning'], rows)];
}

const blocks = [
  '# Commands',
  '`knx COMMAND --help` prints the same. `node scripts/command-reference.mjs` writes this page from the commands themselves.',
  table(
    ['Command', 'Does'],
    commands.map(({ id, summary }) => [`[${code(nameOf(id))}](${link(nameOf(id))})`, prose(summary)]),
  ),
  ...Object.entries(SHARED_GROUPS).flatMap(sharedSection),
  '## Exit codes',
  table(['Code', 'Meaning'], EXIT_CODES),
  ...commands.flatMap(commandSection),
];
const text = `${blocks.filter(Boolean).join('\n\n')}\n`;

if (process.argv.includes('--print')) process.stdout.write(text);
else fs.writeFileSync(page, text);
