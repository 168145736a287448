import { readHouseStatus } from '../lib/client/status';
import { ClientCommand } from '../lib/cli/framework/client-command';
import { printStatus } from '../lib/cli/views/status';
import { Times } from '../lib/cli/views/times';

export default class Status extends ClientCommand {
  static override summary = 'Show how the engine and its connections are doing';
  static override description = 'It exits with 0 whenever the engine answers, even if the bus is down.';

  static override examples = ['knx status', 'knx status -s pi.local', 'knx status --json | jq -r .bus.state'];

  async run(): Promise<void> {
    const { flags } = await this.parse(Status);
    await this.withClient(flags, async (client) => {
      const status = await readHouseStatus(client);
      const times = new Times();
      if (flags.json) this.output.json(times.inJson({ server: client.name, ...status }));
      else await printStatus(this.output, client.name, status, times);
    });
  }
}
