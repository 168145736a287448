import { Args, Flags } from '@oclif/core';
import { parseBusUrls } from '../../lib/bus/bus-url';
import { openKeyring } from '../../lib/bus/open-keyring';
import { runService } from '../../lib/daemon/background';
import { loadDevices } from '../../lib/devices/load';
import { startDevices } from '../../lib/devices/standalone';
import { KnxCommand } from '../../lib/cli/framework/command';
import { askBeforeBackground, KEYRING_FLAGS, keyringOptionsOf } from '../../lib/cli/framework/keyring-flags';
import { BARE, daemonFlag, pidFileFlag, serviceOptionsOf } from '../../lib/cli/framework/service-flags';

export default class DeviceRun extends KnxCommand {
  static override summary = 'Run the virtual devices of a file on a bus';
  static override description =
    'It needs no engine, reconnects by itself and runs until Ctrl-C or SIGTERM. ' +
    'To put devices on the bus of an engine instead, give --device FILE to daemon, shell or simulate.';

  static override examples = [
    'knx device run timer.ts --bus tunnel://192.168.1.10',
    'knx device run timer.ts --bus ip:localhost --daemon=/var/log/timer.log --pid-file /run/timer.pid',
  ];

  static override args = {
    file: Args.string({ description: 'A TypeScript or JavaScript file', required: true, ignoreStdin: true }),
  };

  static override flags = {
    bus: Flags.string({
      helpValue: 'URL',
      summary: "ip:HOST, local:PATH, tunnel://HOST, routing:// or virtual:. Default: KNX_BUS, then the Stack's bus",
    }),
    daemon: daemonFlag(),
    'pid-file': pidFileFlag(),
    ...KEYRING_FLAGS,
  };

  async run(): Promise<void> {
    // The word after a bare -d is the device's file, and must never be taken for the log.
    const argv = this.argv.map((word) => (word === '-d' || word === '--daemon' ? `--daemon=${BARE}` : word));
    const { args, flags } = await this.parse(DeviceRun, argv);
    if (flags.bus !== undefined) parseBusUrls(flags.bus);
    const given = keyringOptionsOf(flags, this.session);
    if (flags.daemon !== undefined) await askBeforeBackground(given);
    await runService(serviceOptionsOf(flags, this.session.interruption()), async () => {
      const keyring = given.file === undefined ? undefined : await openKeyring(given.file, given);
      const stacks = await loadDevices(args.file, { print: (text) => this.output.line(text) });
      return startDevices(stacks, { bus: flags.bus, keyring, logLevel: flags.verbose });
    });
  }
}
