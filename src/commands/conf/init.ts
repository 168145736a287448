import fs from 'node:fs';
import path from 'node:path';
import { Args, Flags } from '@oclif/core';
import { KnxError, reasonOf } from '../../lib/base/errors';
import { readFileBytes, writeFileAtomically } from '../../lib/base/files';
import { escapeControls } from '../../lib/base/text';
import { parseBusUrls, withoutUrlSecrets } from '../../lib/bus/bus-url';
import { KEYRING_PASSWORD_VARIABLE } from '../../lib/bus/open-keyring';
import { DEFAULT_XML_PORT } from '../../lib/config/read-services';
import { KnxCommand } from '../../lib/cli/framework/command';
import {
  checkedPassword,
  KEYRING_FLAGS,
  type KeyringFlags,
  keyringOptionsOf,
} from '../../lib/cli/framework/keyring-flags';
import { quoteWord } from '../../lib/cli/completion/words';
import { Questions } from '../../lib/cli/prompts/questions';
import { askForBus, askForKeyring, askForLocation, askForStorage } from '../../lib/cli/setup/interview';
import { CALLBACKS, configurationFor, type NewHouse, parseStorage } from '../../lib/cli/setup/new-house';
import { addExampleTest, linkInstallation } from '../../lib/cli/setup/new-tests';
import { parseLocation } from '../../lib/cli/setup/places';

export default class ConfInit extends KnxCommand {
  static override summary = 'Start a new house: a working linknx.xml, a callbacks.ts and a test';
  static override description =
    'A terminal is asked about the bus, the location and the storage, unless a flag has answered. ' +
    'Elsewhere, what no flag says takes its default.';

  static override examples = [
    'knx conf init',
    'knx conf init house --bus tunnel://192.168.1.10 --location 50.85,4.35 --storage /var/lib/knx',
  ];

  static override args = {
    folder: Args.string({
      description: 'Where to write, or the name of the .xml file',
      default: '.',
      ignoreStdin: true,
    }),
  };

  static override flags = {
    bus: Flags.string({
      helpValue: 'URL',
      summary: 'tunnel://HOST, routing://, ip:HOST or local:PATH. Default: virtual:',
    }),
    location: Flags.string({
      helpValue: 'PLACE',
      summary: 'LATITUDE,LONGITUDE, or the city of a time zone. Default: none',
    }),
    storage: Flags.string({
      helpValue: 'FOLDER',
      summary:
        'A folder, mysql://USER:PASSWORD@HOST/DATABASE, influxdb://HOST/DATABASE or none. Default: state, beside the file',
    }),
    port: Flags.integer({
      helpValue: 'PORT',
      min: 1,
      max: 65535,
      default: DEFAULT_XML_PORT,
      summary: 'Where the engine listens for commands',
    }),
    yes: Flags.boolean({ char: 'y', summary: 'Ask nothing, and take the defaults' }),
    force: Flags.boolean({ summary: 'Replace files that exist. Each is kept as NAME.bak' }),
    link: Flags.boolean({ summary: "Only link knx-toolbox into the folder's node_modules, for tests and the editor" }),
    ...KEYRING_FLAGS,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ConfInit);
    const config = /\.xml$/i.test(args.folder) ? args.folder : path.join(args.folder, 'linknx.xml');
    if (flags.link) {
      const link = linkInstallation(path.dirname(config));
      if (flags.json) this.output.json({ link });
      else this.output.line(escapeControls(`Tests find knx-toolbox in ${link}.`));
      return;
    }
    const [callbacks, stateFolder] = [path.join(config, '../callbacks.ts'), path.join(config, '../state')];
    const questions = this.canPrompt && !flags.yes ? new Questions(this.session) : undefined;
    // A bad flag is refused before the first question.
    parseBusUrls(flags.bus ?? 'virtual:');
    parseLocation(flags.location ?? '');
    parseStorage(flags.storage ?? '');
    const existing = [config, callbacks].filter((file) => fs.existsSync(file));
    if (existing.length > 0 && !flags.force) await confirmReplacing(existing, questions);

    const asked = flags.bus === undefined && questions ? await askForBus(questions, this.output) : undefined;
    const bus = flags.bus ?? asked?.url ?? 'virtual:';
    const keyring = await this.keyringFor(flags, questions, asked?.needsSecure ?? false);
    const location = parseLocation(flags.location ?? (questions ? await askForLocation(questions) : 'none'));
    const storage = parseStorage(
      flags.storage ?? (questions ? await askForStorage(questions, stateFolder) : stateFolder),
    );

    createFolder(path.dirname(config));
    // A folder elsewhere is left to the engine, whose user must own it.
    if (storage?.path === path.resolve(stateFolder)) createFolder(stateFolder);
    const backups = await Promise.all(existing.map(backUp));
    // Created empty first, so that a password is never readable by others.
    const hasPassword = storage?.pass || keyring?.password || withoutUrlSecrets(bus) !== bus;
    if (hasPassword) await writeFileAtomically(config, '').then(() => fs.chmodSync(config, 0o600));
    await writeFileAtomically(config, configurationFor({ bus, keyring, location, storage, port: flags.port }));
    await writeFileAtomically(callbacks, CALLBACKS);
    const test = await addExampleTest(config);
    if (flags.json) this.output.json({ config, callbacks, test, backups });
    else this.output.lines(describeResult(config, callbacks, test, backups).map(escapeControls));
    try {
      linkInstallation(path.dirname(config));
    } catch (error) {
      // The house runs without it, also from a file system that has no links.
      this.output.note(`${reasonOf(error)}. The test needs knx-toolbox there.`);
    }
    if (keyring && keyring.password === undefined) {
      this.output.note(`The keyring's password is not in the file. The engine needs ${KEYRING_PASSWORD_VARIABLE} too.`);
    }
  }

  /** The keyring is opened now, so that a wrong password is never written. */
  private async keyringFor(
    flags: KeyringFlags,
    questions: Questions | undefined,
    isNeeded: boolean,
  ): Promise<NewHouse['keyring']> {
    const file = flags.keyring ?? (isNeeded && questions ? await askForKeyring(questions, this.output) : undefined);
    if (file === undefined) return undefined;
    const given = keyringOptionsOf(flags, this.session);
    const password = await checkedPassword(file, { ...given, askPassword: questions && given.askPassword });
    return { file: path.resolve(file), password };
  }
}

async function confirmReplacing(files: readonly string[], questions: Questions | undefined): Promise<void> {
  const fact = `${files.join(' and ')} already ${files.length === 1 ? 'exists' : 'exist'}`;
  if (await questions?.confirm(`${escapeControls(fact)}. Replace, keeping a copy?`)) return;
  throw new KnxError('file', `${fact}, and nothing was written`, { hint: 'Name another folder, or add --force.' });
}

function createFolder(folder: string): void {
  try {
    fs.mkdirSync(folder, { recursive: true });
  } catch (cause) {
    throw new KnxError('file', `Cannot create the folder ${folder}: ${reasonOf(cause)}`, { cause });
  }
}

/** An earlier copy may be the only one of a real house, so it is never written over. */
async function backUp(file: string): Promise<string> {
  let copy = `${file}.bak`;
  for (let number = 2; fs.existsSync(copy); number++) copy = `${file}.bak${number}`;
  await writeFileAtomically(copy, await readFileBytes(file), { like: file });
  return copy;
}

function describeResult(config: string, callbacks: string, test: string, backups: readonly string[]): string[] {
  const [xml, code] = [quoteWord(config), quoteWord(callbacks)];
  return [
    `Wrote ${config} and ${callbacks}.${backups.length > 0 ? ` What was there is in ${backups.join(' and ')}.` : ''}`,
    '',
    'Try it, with "Example.Light = on":',
    `  knx shell --config ${xml} -f ${code}`,
    'Test it in simulated time:',
    `  node --test ${quoteWord(test)}`,
    'Add the group addresses of your ETS project:',
    `  knx conf import PROJECT.knxproj --merge ${xml} -o ${xml}`,
    'Run it for good:',
    `  knx communicator --config ${xml} -f ${code}`,
  ];
}
