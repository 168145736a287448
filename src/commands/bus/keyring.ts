import { Args } from '@oclif/core';
import { openKeyring } from '../../lib/bus/open-keyring';
import { summariseKeyring } from '../../lib/bus/secure/keyring-summary';
import { KnxCommand } from '../../lib/cli/framework/command';
import { KEYRING_FLAGS, keyringOptionsOf } from '../../lib/cli/framework/keyring-flags';
import { printKeyring } from '../../lib/cli/views/bus/keyring';

export default class BusKeyring extends KnxCommand {
  static override summary = "List the tunnels and group addresses in ETS's keyring";
  static override description = 'It checks the password, and shows no key and no password.';
  static override examples = ['knx bus keyring house.knxkeys'];

  static override args = {
    file: Args.string({ description: 'A .knxkeys file', required: true, ignoreStdin: true }),
  };

  static override flags = { 'keyring-password': KEYRING_FLAGS['keyring-password'] };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(BusKeyring);
    const summary = summariseKeyring(await openKeyring(args.file, keyringOptionsOf(flags, this.session)));
    if (flags.json) this.output.json(summary);
    else await printKeyring(this.output, summary);
  }
}
