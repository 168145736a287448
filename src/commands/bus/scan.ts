import { Args } from '@oclif/core';
import { parseLine } from '../../lib/bus/management/scan';
import { DEVICE_NAME_FLAGS, DiagnosisCommand } from '../../lib/cli/framework/diagnosis-command';
import { Progress } from '../../lib/cli/framework/progress';
import { compareWithProject, printScan } from '../../lib/cli/views/bus/diagnoses';
import { SystemClock } from '../../lib/time/system-clock';

export default class BusScan extends DiagnosisCommand {
  static override summary = 'List the devices on a line';
  static override description =
    'It asks every address of the line, in about 45 s, at a pace that leaves the house working. It changes nothing. ' +
    'With --project it also shows which devices are missing, and which are unexpected.';

  static override examples = [
    'knx bus scan 1.1',
    'knx bus scan 1.1 --bus tunnel://192.168.1.10 --project house.knxproj',
  ];

  static override args = {
    line: Args.string({ description: 'Area and line, such as 1.1', required: true, ignoreStdin: true }),
  };
  static override flags = DEVICE_NAME_FLAGS;

  async run(): Promise<void> {
    const { args, flags } = await this.parse(BusScan);
    const first = parseLine(args.line);
    const line = `${first >> 12}.${(first >> 8) & 15}`;
    const project = await this.devicesOf(flags);
    const planned = project && new Map([...project].filter(([address]) => address.startsWith(`${line}.`)));
    const expected = [...(planned ?? [])].flatMap(([address, { isTunnel }]) => (isTunnel ? [] : address));
    const progress = new Progress(`Scanning line ${line}`, this.output.streams.err, new SystemClock());
    const result = await this.diagnose(flags, 'bus-scan', { line, expected }, (done) => progress.update(done)).finally(
      () => progress.clear(),
    );
    const devices = compareWithProject(result, planned);
    if (flags.json) this.output.json(devices);
    else await printScan(this.output, devices, { line, ownAddress: result.ownAddress });
  }
}
