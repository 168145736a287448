import path from 'node:path';
import { Readable } from 'node:stream';
import { Args, Flags } from '@oclif/core';
import { KnxError } from '../lib/base/errors';
import { readFileBytes } from '../lib/base/files';
import { withoutUrlSecrets } from '../lib/bus/bus-url';
import type { EngineClient } from '../lib/client/engine-client';
import { parseArguments } from '../lib/pyknx/message';
import { ClientCommand, PROJECT_FLAGS } from '../lib/cli/framework/client-command';
import { argumentFlag, nameFlag } from '../lib/cli/framework/communicator-flags';
import { historyFile } from '../lib/cli/repl/history';
import { scriptLines } from '../lib/cli/repl/script-lines';
import { Repl } from '../lib/cli/repl/repl';

export default class ShellCommand extends ClientCommand {
  static override summary = 'Talk to a house: every command, with completion and history';
  static override description =
    'An id alone reads it, "ID = VALUE" writes, and "watch PATTERN" prints changes above the prompt. ' +
    'With --config, the whole engine runs inside the shell. Lines from a file or a pipe run as a script.';

  static override examples = [
    'knx shell',
    'knx shell --server house.local',
    'knx shell --config linknx.xml --bus virtual: -f callbacks.ts',
    'knx shell evening.knx',
  ];

  static override args = {
    script: Args.string({ description: 'A file of lines to run. Default: standard input', ignoreStdin: true }),
  };

  static override flags = {
    file: Flags.string({
      char: 'f',
      helpValue: 'FILE',
      summary: 'With --config: run these callbacks. On a terminal, saving the file reloads it',
    }),
    'comm-name': nameFlag(),
    argument: argumentFlag({ summary: 'An argument for initializeUserScript' }),
    device: Flags.string({
      helpValue: 'FILE',
      multiple: true,
      multipleNonGreedy: true,
      summary: "With --config or --bus: run these virtual devices on the engine's bus",
    }),
    ...PROJECT_FLAGS,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ShellCommand);
    const file = args.script === '-' ? undefined : args.script;
    const script = file === undefined ? undefined : await readFileBytes(file);
    const isInteractive = script === undefined && this.canPrompt;
    const repl = new Repl(this.config, this.session, { isInteractive, json: flags.json });
    const use = (client: EngineClient, name: string): Promise<number> =>
      isInteractive
        ? repl.converse(client, { name, greeting: this.greeting, historyFile: historyFile() })
        : repl.runScript(
            client,
            scriptLines(script ? Readable.from([script]) : process.stdin, file ?? 'the input'),
            file,
          );

    const house = flags.config ?? flags.project;
    if (house === undefined && flags.bus === undefined) {
      if (flags.file !== undefined || flags.device) {
        throw new KnxError('usage', 'Callbacks and devices need an engine inside the shell', {
          hint: 'Add --config FILE. Beside a daemon, use "knx communicator" or "knx device run".',
        });
      }
      this.exitCode = await this.withClient(flags, (client) => use(client, client.name));
      return;
    }
    const { withOwnHouse } = await import('../lib/cli/repl/own-house');
    const name = house === undefined ? withoutUrlSecrets(flags.bus ?? '') : path.basename(house);
    // A script's errors should not drown in the lines of every start.
    const verbose = flags.verbose ?? (isInteractive ? undefined : 'warn');
    const settings = { name: flags['comm-name'], args: parseArguments(flags.argument ?? []), watch: isInteractive };
    const callbacks = flags.file === undefined ? undefined : { file: flags.file, ...settings };
    this.exitCode = await withOwnHouse(repl, { ...flags, verbose }, { callbacks, devices: flags.device }, (client) =>
      use(client, name),
    );
  }

  private get greeting(): string {
    return `knx ${this.config.version}. Type "help", or press Tab. Ctrl-D leaves.`;
  }
}
