import { Args, Flags } from '@oclif/core';
import { KnxError } from '../lib/base/errors';
import { DEFAULT_ADDRESS, parseArguments } from '../lib/pyknx/message';
import { type RunningService, runService } from '../lib/daemon/background';
import { serviceOf } from '../lib/daemon/service-of';
import type { Extension } from '../lib/engine/extension';
import { keepHeapSmall } from '../lib/daemon/v8-settings';
import { COMMON_FLAGS, KnxCommand } from '../lib/cli/framework/command';
import { ENGINE_FLAGS } from '../lib/cli/framework/client-command';
import { addressFlag, argumentFlag, nameFlag, timeoutFlag } from '../lib/cli/framework/communicator-flags';
import { askBeforeBackground, keyringOptionsOf, refuseKeyring } from '../lib/cli/framework/keyring-flags';
import { pidFileFlag } from '../lib/cli/framework/service-flags';

export default class CommunicatorCommand extends KnxCommand {
  static override summary = 'Run the callbacks of a TypeScript or JavaScript file';
  static override description =
    'An object with pyknxcallback="NAME" calls the exported function NAME on every change. A separate engine needs a file from "knx conf patch"; with --config the engine runs in here, on the file as it is. SIGHUP reloads, and SIGTERM stops it.';

  static override examples = [
    'knx communicator callbacks.ts --config linknx.xml --watch',
    'knx communicator -f callbacks.ts -l 192.168.1.5:1028 -a room=hall',
    'knx communicator -f callbacks.ts -d --pid-file /run/callbacks.pid --log-file /var/log/callbacks.log',
  ];

  static override baseFlags = { ...COMMON_FLAGS, ...ENGINE_FLAGS };
  static override args = { file: Args.string({ description: 'The callback file, in place of -f', ignoreStdin: true }) };

  static override flags = {
    file: Flags.string({ char: 'f', helpValue: 'FILE', summary: 'The callback file' }),
    'comm-addr': addressFlag(),
    'linknx-addr': Flags.string({
      char: 'l',
      helpValue: 'HOST:PORT',
      summary: 'The engine. The same as --server',
      exclusive: ['server', 'config', 'bus'],
    }),
    'comm-name': nameFlag(),
    argument: argumentFlag({ summary: 'An argument for initializeUserScript' }),
    watch: Flags.boolean({ summary: 'Reload when the file, or a module that it imports, is saved' }),
    timeout: timeoutFlag({
      summary: 'How long a callback may take before the next ones go on without it. Default: 10s',
    }),
    daemonize: Flags.boolean({ char: 'd', summary: 'Go into the background once started' }),
    'pid-file': pidFileFlag(),
    'log-file': Flags.string({ helpValue: 'FILE', summary: 'Append the log, and what callbacks print, to this file' }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(CommunicatorCommand);
    const file = flags.file ?? args.file;
    if (file === undefined || (flags.file !== undefined && args.file !== undefined))
      throw new KnxError('usage', 'Name one callback file', { hint: 'For example: knx communicator callbacks.ts' });
    if (this.session.client)
      throw new KnxError('usage', 'The communicator needs a process of its own', { hint: 'Run it outside the shell.' });
    const { 'comm-name': name, 'log-file': logFile, port, token, config, bus } = flags;
    const life = {
      background: flags.daemonize,
      logFile,
      pidFile: flags['pid-file'],
      signal: this.session.interruption(),
    };
    const keyring = keyringOptionsOf(flags, this.session);
    if (config === undefined && bus === undefined) refuseKeyring(flags);
    else if (life.background) await askBeforeBackground(keyring, config);

    const startEngine = async (callbacks: Extension, console: (line: string) => void): Promise<RunningService> => {
      const { loadConfigFile, loadConfigText } = await import('../lib/check/config-file');
      const { Daemon } = await import('../lib/daemon/daemon');
      const source = config === undefined ? loadConfigText('<config/>') : await loadConfigFile(config);
      const options = { bus, keyring, console, logLevel: flags.verbose, extensions: [callbacks] };
      return serviceOf(await Daemon.start(source, options), options);
    };

    keepHeapSmall();
    await runService(life, async () => {
      const { Communicator } = await import('../lib/pyknx/communicator');
      return Communicator.start({
        file,
        name,
        logFile,
        logLevel: flags.verbose,
        watch: flags.watch,
        timeout: flags.timeout,
        address: flags['comm-addr'] ?? DEFAULT_ADDRESS,
        engine:
          config === undefined && bus === undefined
            ? { server: flags['linknx-addr'] ?? flags.server, port, token }
            : startEngine,
        args: parseArguments(flags.argument ?? []),
      });
    });
  }
}
