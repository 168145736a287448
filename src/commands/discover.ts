import { Flags } from '@oclif/core';
import { MINUTE, parseDuration } from '../lib/time/duration';
import { KnxError, quote } from '../lib/base/errors';
import { discoverGateways } from '../lib/bus/discover';
import { KnxCommand } from '../lib/cli/framework/command';
import { printGateways } from '../lib/cli/views/bus/gateways';

export default class Discover extends KnxCommand {
  static override summary = 'Find KNX IP interfaces and routers on the network';
  static override description = 'Prints the URL of each, for --bus or <knxconnection url>.';
  static override examples = ['knx discover', 'knx discover --interface eth1 --timeout 5s --json'];

  static override flags = {
    timeout: Flags.string({ helpValue: 'DURATION', default: '2s', summary: 'How long to listen for answers' }),
    interface: Flags.string({ helpValue: 'NAME', summary: 'Search only on this network interface' }),
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(Discover);
    const timeout = parseDuration(flags.timeout);
    if (timeout === 0 || timeout > MINUTE) {
      throw new KnxError('usage', `A search cannot take ${quote(flags.timeout)}`, {
        hint: 'Give it up to a minute, such as 500ms or 5s.',
      });
    }
    const gateways = await discoverGateways({ timeout, interface: flags.interface });
    if (flags.json) this.output.json(gateways);
    else await printGateways(this.output, gateways);
  }
}
