import { Args, Flags } from '@oclif/core';
import { escapeControls } from '../lib/base/text';
import type { EngineClient } from '../lib/client/engine-client';
import {
  type NamedObject,
  Selection,
  type TelegramOptions,
  watchChanges,
  watchTelegrams,
} from '../lib/client/monitoring';
import { unlessUnsupported } from '../lib/client/status';
import { untilAborted } from '../lib/daemon/background';
import { formatGroupAddress } from '../lib/datapoints/address';
import { datapointType } from '../lib/datapoints/registry';
import { ClientCommand, PROJECT_FLAGS } from '../lib/cli/framework/client-command';
import { sightingPrinter } from '../lib/cli/views/sightings';

interface Watch extends TelegramOptions {
  readonly json: boolean;
  readonly changes: boolean;
  /** The bus, if the command is on it by itself. */
  readonly bus: string | undefined;
}

export default class Monitor extends ClientCommand {
  static override summary = 'Show telegrams as they pass';
  static override description =
    'It runs until Ctrl-C, and carries on when the engine restarts. An address without an object shows its bytes. ' +
    'With --config it takes the bus, names and types from the file, runs no rules and sends nothing. ' +
    'linknx does not pass telegrams on, so there it shows the changes of objects.';

  static override examples = [
    'knx monitor',
    "knx monitor 'Lights.*' '3/1/*'",
    'knx monitor --changes --json',
    'knx monitor --bus tunnel://192.168.1.10 --project house.knxproj',
    "knx monitor '3/1/*' --type 9.001 --bus tunnel://192.168.1.10",
  ];

  static override strict = false;
  static override args = {
    pattern: Args.string({
      description: 'An id, a pattern, or addresses such as 1/2/3, 1/2/* or 1/2/10-19',
      ignoreStdin: true,
    }),
  };

  static override flags = {
    changes: Flags.boolean({
      summary: 'Show changes of objects instead, also of those without an address',
      exclusive: ['type', 'config'],
    }),
    type: Flags.string({ helpValue: 'TYPE', summary: 'Read the addresses that have no object as this type' }),
    ...PROJECT_FLAGS,
  };

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Monitor);
    const type = flags.type === undefined ? undefined : datapointType(flags.type);
    const file = flags.config === undefined ? undefined : await namesAndBusIn(flags.config);
    const bus = flags.bus ?? file?.bus;
    const watch = { json: flags.json, changes: flags.changes, type, objects: file?.objects, bus };
    await this.withClient({ ...flags, config: undefined, bus }, (client) =>
      this.follow(client, argv as string[], watch),
    );
  }

  private async follow(client: EngineClient, patterns: readonly string[], watch: Watch): Promise<void> {
    const { output } = this;
    const objects = watch.objects ?? (await client.objects());
    const selection = new Selection(
      patterns,
      objects.map(({ id }) => id),
    );
    const ids = objects.filter((object) => selection.hasObject(object)).map(({ id }) => id);
    const print = await sightingPrinter(output, { json: watch.json, ids });
    const { dim } = await output.colours('err');
    const tell = (text: string): void => output.note(dim(escapeControls(text)));

    const interruption = this.session.interruption();
    const telegrams = watch.changes
      ? undefined
      : await watchTelegrams(client, selection, watch, print).catch(unlessUnsupported);
    const stopWatching = telegrams ?? (await watchChanges(client, selection, print));
    const stopTelling = client.link.states.add((state) =>
      tell(
        state.isConnected ? 'Listening again.' : `Lost the engine at ${client.name}: ${state.reason}. Waiting for it.`,
      ),
    );
    const subject = telegrams ? 'telegrams' : `changes${watch.changes ? '' : ' (linknx shows no telegrams)'}`;
    tell(
      `Listening for ${subject} ${watch.bus === undefined ? `at ${client.name}` : `on ${watch.bus}`}. Ctrl-C stops.`,
    );
    await untilAborted(interruption);
    stopTelling();
    stopWatching();
  }
}

/** An engine on the file itself would run its rules a second time, beside the daemon that the house has. */
async function namesAndBusIn(file: string): Promise<{ objects: NamedObject[]; bus: string }> {
  const { config } = await (await import('../lib/check/config-file')).loadConfigFile(file);
  const objects = Array.from(config.objects.values(), ({ id, type, address, listeners }) => ({
    id,
    type,
    listeners: listeners.map(formatGroupAddress),
    address: address === undefined ? undefined : formatGroupAddress(address),
  }));
  return { objects, bus: config.services.bus?.url ?? 'virtual:' };
}
