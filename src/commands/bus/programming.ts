import { DEVICE_NAME_FLAGS, DiagnosisCommand } from '../../lib/cli/framework/diagnosis-command';
import { withProjectName, printProgrammingMode } from '../../lib/cli/views/bus/diagnoses';

export default class BusProgramming extends DiagnosisCommand {
  static override summary = 'List the devices that are in programming mode';
  static override description = 'It asks all devices at once, and listens for 3 s. That none answers is no error.';
  static override examples = ['knx bus programming', 'knx bus programming --bus routing:// --json'];
  static override flags = DEVICE_NAME_FLAGS;

  async run(): Promise<void> {
    const { flags } = await this.parse(BusProgramming);
    const project = await this.devicesOf(flags);
    const devices = (await this.diagnose(flags, 'bus-programming', {})).map((device) =>
      withProjectName(device, project),
    );
    if (flags.json) this.output.json(devices);
    else await printProgrammingMode(this.output, devices);
  }
}
