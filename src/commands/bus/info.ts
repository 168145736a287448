import { Args } from '@oclif/core';
import { DEVICE_NAME_FLAGS, DiagnosisCommand } from '../../lib/cli/framework/diagnosis-command';
import { withProjectName, printDeviceInfo } from '../../lib/cli/views/bus/diagnoses';
import { parseIndividualAddress } from '../../lib/datapoints/address';

export default class BusInfo extends DiagnosisCommand {
  static override summary = 'Ask a device what it is';
  static override description =
    'Shows its mask, manufacturer, serial and order number, as far as it tells them. It exits with 3 if nobody is there.';

  static override examples = ['knx bus info 1.1.5', 'knx bus info 1.1.5 --bus tunnel://192.168.1.10 --json'];

  static override args = {
    address: Args.string({
      description: "The device's individual address, such as 1.1.5",
      required: true,
      ignoreStdin: true,
    }),
  };

  static override flags = DEVICE_NAME_FLAGS;

  async run(): Promise<void> {
    const { args, flags } = await this.parse(BusInfo);
    // A slip should not cost a tunnel or a password.
    parseIndividualAddress(args.address);
    const project = await this.devicesOf(flags);
    const info = withProjectName(await this.diagnose(flags, 'bus-info', args), project);
    if (flags.json) this.output.json(info);
    else await printDeviceInfo(this.output, info);
  }
}
