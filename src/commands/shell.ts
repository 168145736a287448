import path from 'node:path';
import { Readable } from 'node:stream';
import { Args } from '@oclif/core';
import { readFileBytes } from '../lib/base/files';
import type { EngineClient } from '../lib/client/engine-client';
import { ClientCommand, PROJECT_FLAGS } from '../lib/terminal/client-command';
import { historyFile } from '../lib/terminal/shell/history';
import { scriptLines } from '../lib/terminal/shell/script-lines';
import { Shell } from '../lib/terminal/shell/shell';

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

  static override flags = { ...PROJECT_FLAGS };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ShellCommand);
    const file = args.script === '-' ? undefined : args.script;
    const script = file === undefined ? undefined : await readFileBytes(file);
    const isInteractive = script === undefined && this.canPrompt;
    const shell = new Shell(this.config, this.session, { isInteractive, json: flags.json });
    const use = (client: EngineClient, name: string): Promise<number> =>
      isInteractive
        ? shell.converse(client, { name, greeting: this.greeting, historyFile: historyFile() })
        : shell.runScript(
            client,
            scriptLines(script ? Readable.from([script]) : process.stdin, file ?? 'the input'),
            file,
          );

    const house = flags.config ?? flags.project;
    if (house === undefined && flags.bus === undefined) {
      this.exitCode = await this.withClient(flags, (client) => use(client, client.name));
      return;
    }
    const { withOwnHouse } = await import('../lib/terminal/shell/own-house');
    const name = house === undefined ? (flags.bus ?? '') : path.basename(house);
    // A script's errors should not drown in the lines of every start.
    const verbose = flags.verbose ?? (isInteractive ? undefined : 'warn');
    this.exitCode = await withOwnHouse(shell, { ...flags, verbose }, {}, (client) => use(client, name));
  }

  private get greeting(): string {
    return `knx ${this.config.version}. Type "help", or press Tab. Ctrl-D leaves.`;
  }
}
