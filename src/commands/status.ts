import { Flags } from '@oclif/core';
import { KnxError } from '../lib/base/errors';
import { escapeControls } from '../lib/base/text';
import { type HouseStatus, readHouseStatus } from '../lib/client/status';
import { ClientCommand } from '../lib/cli/framework/client-command';
import { EXIT } from '../lib/cli/framework/failure';
import { printStatus } from '../lib/cli/views/status';
import { Times } from '../lib/cli/views/times';

export default class Status extends ClientCommand {
  static override summary = 'Show how the engine and its connections are doing';
  static override description =
    'Without --check, it exits with 0 whenever the engine answers, even if the bus is down.';

  static override examples = ['knx status', 'knx status --check -s pi.local', 'knx status --json | jq -r .bus.state'];

  static override flags = {
    check: Flags.boolean({
      summary: 'Exit with 1 if the bus, a store or a communicator is down, or the clock is in doubt',
    }),
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(Status);
    await this.withClient(flags, async (client) => {
      const status = await readHouseStatus(client);
      const times = new Times();
      if (flags.json) this.output.json(times.inJson({ server: client.name, ...status }));
      else await printStatus(this.output, client.name, status, times);
      if (flags.check) this.check(status);
    });
  }

  private check(status: HouseStatus): void {
    if (!('problems' in status))
      throw new KnxError('unsupported', `${status.engine} ${status.version} does not tell whether it is healthy`);
    for (const { text } of status.problems) this.output.note(`Problem: ${escapeControls(text)}`);
    if (status.problems.length > 0) this.exitCode = EXIT.faultsFound;
  }
}
