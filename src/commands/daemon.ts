import { Flags } from '@oclif/core';
import { KnxError } from '../lib/base/errors';
import { parseArguments } from '../lib/config/callbacks';
import { DEFAULT_XML_PORT } from '../lib/config/read-services';
import { type RunningService, runService } from '../lib/daemon/background';
import { loadConfigFile, loadConfigText } from '../lib/check/config-file';
import { Daemon } from '../lib/daemon/daemon';
import { serviceOf } from '../lib/daemon/service-of';
import { keepHeapSmall, withLittleOptimising } from '../lib/daemon/v8-settings';
import { extensionsFor } from '../lib/daemon/user-code';
import { BARE, daemonFlag, pidFileFlag, serviceOptionsOf } from '../lib/cli/framework/service-flags';
import { KnxCommand } from '../lib/cli/framework/command';
import { argumentFlag, nameFlag } from '../lib/cli/framework/communicator-flags';
import { askBeforeBackground, KEYRING_FLAGS, keyringOptionsOf } from '../lib/cli/framework/keyring-flags';
import { fillOptionalValues } from '../lib/cli/framework/optional-values';

const DEFAULT_FILE = '/var/lib/linknx/linknx.xml';
const EMPTY_HOUSE = `<config><services><xmlserver type="inet" port="${DEFAULT_XML_PORT}"/></services></config>`;

export default class DaemonCommand extends KnxCommand {
  static override summary = 'Run the engine: objects, rules, timers and the servers for clients';
  static override description =
    "It takes linknx's place, with the same file and the same flags. SIGHUP reloads the file and the callbacks, and SIGTERM stops it.";

  static override examples = [
    'knx daemon --config linknx.xml',
    'knx daemon --config linknx.xml --bus tunnel://192.168.1.10 --web',
    'knx daemon --config linknx.xml -f callbacks.ts --watch',
    'knx daemon --config=/etc/linknx.xml --daemon=/var/log/knx.log --pid-file=/run/knx.pid -w',
  ];

  static override flags = {
    config: Flags.string({
      char: 'c',
      helpValue: '[FILE]',
      summary: `The configuration. The bare flag means ${DEFAULT_FILE}; without the flag, the house is empty`,
    }),
    daemon: daemonFlag({ helpValue: '[LOG]' }),
    'pid-file': pidFileFlag({ char: 'p' }),
    write: Flags.string({
      char: 'w',
      helpValue: '[FILE]',
      summary: 'Where <admin><save/> writes. The bare flag means the configuration itself',
    }),
    bus: Flags.string({
      helpValue: 'URL',
      summary: 'The bus, in place of <knxconnection>: ip:HOST, local:PATH, tunnel://HOST, routing:// or virtual:',
    }),
    ...KEYRING_FLAGS,
    web: Flags.string({
      helpValue: '[PORT]',
      summary: 'Serve the page and the WebSocket. The port is 8028 by default',
    }),
    callbacks: Flags.string({ char: 'f', helpValue: 'FILE', summary: 'A callback file to run in this process' }),
    watch: Flags.boolean({ summary: 'Reload the callback file when it is saved', dependsOn: ['callbacks'] }),
    'comm-name': nameFlag(),
    argument: argumentFlag({ summary: 'An argument for initializeUserScript', dependsOn: ['callbacks'] }),
    record: Flags.string({
      helpValue: 'FILE',
      summary: 'Record the house in this file, in place of the path of <recorder>',
    }),
    'log-stdout': Flags.boolean({ summary: 'Log to standard output, as linknx does, in place of standard error' }),
    device: Flags.string({ helpValue: 'FILE', multiple: true, summary: "Virtual devices to run on the engine's bus" }),
    visu: Flags.string({ helpValue: 'FILE', summary: 'A CometVisu visu_config.xml for the page. It implies --web' }),
  };

  async run(): Promise<void> {
    const argv = fillOptionalValues(this.argv, [
      { name: 'config', char: 'c', bare: DEFAULT_FILE },
      { name: 'daemon', char: 'd', bare: BARE },
      { name: 'pid-file', char: 'p', bare: '/var/run/linknx.pid' },
      { name: 'write', char: 'w', bare: BARE },
      { name: 'web', bare: BARE },
    ]);
    const { flags } = await this.parse(DaemonCommand, argv);
    const { config: file, bus, visu } = flags;
    const web = flags.web === undefined && visu === undefined ? undefined : { port: parsePort(flags.web), visu };
    const writeFile = flags.write === BARE ? file : flags.write;
    const settings = { name: flags['comm-name'], args: parseArguments(flags.argument ?? []), watch: flags.watch };
    const callbacks = flags.callbacks === undefined ? undefined : { file: flags.callbacks, ...settings };
    const life = serviceOptionsOf(flags, this.session.interruption());

    // A command ends when its output has lost its reader, but the house must go on.
    if (flags['log-stdout']) process.stdout.removeAllListeners('error');
    const keyring = keyringOptionsOf(flags, this.session);
    if (life.background) await askBeforeBackground(keyring, file);

    const start = async (): Promise<RunningService> => {
      const source = file === undefined ? loadConfigText(EMPTY_HOUSE) : await loadConfigFile(file);
      const extensions = await extensionsFor({ devices: flags.device, callbacks });
      const options = {
        bus,
        keyring,
        web,
        record: flags.record,
        writeFile,
        extensions,
        logLevel: flags.verbose,
        logToStdout: flags['log-stdout'],
        signal: life.signal,
      };
      return serviceOf(await Daemon.start(source, options), options);
    };
    keepHeapSmall();
    await runService(life, () => withLittleOptimising(file, start));
  }
}

function parsePort(text: string | undefined): number | undefined {
  if (text === undefined || text === BARE) return undefined;
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new KnxError('usage', `--web takes a port, not "${text}"`);
}
