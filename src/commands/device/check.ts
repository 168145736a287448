import { Args, Flags } from '@oclif/core';
import type { Clock } from '../../lib/time/clock';
import { SystemClock } from '../../lib/time/system-clock';
import { countOf, escapeControls } from '../../lib/base/text';
import { describeDevice, warningsOf } from '../../lib/devices/check';
import type { Device } from '../../lib/devices/device';
import { inspectDeviceFile } from '../../lib/devices/load';
import { associationTable, jobTable } from '../../lib/devices/tables';
import { KnxCommand } from '../../lib/cli/framework/command';
import { EXIT } from '../../lib/cli/framework/failure';
import { countFindings, findingToJson, printFindings } from '../../lib/cli/views/findings';

export default class DeviceCheck extends KnxCommand {
  static override summary = 'Print the association tables, the jobs and the faults of a device file';
  static override description =
    'It runs the file and each init(), but starts no device and opens no bus. An error gives exit code 1. ' +
    'A warning is something that the device starts with, but that is probably not meant.';

  static override examples = ['knx device check timer.ts', 'knx device check timer.ts --strict --json'];

  static override args = {
    file: Args.string({ description: 'A TypeScript or JavaScript file', required: true, ignoreStdin: true }),
  };

  static override flags = { strict: Flags.boolean({ summary: 'Exit with 1 for warnings too' }) };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(DeviceCheck);
    const { file } = args;
    const clock = new SystemClock();
    const { stacks, findings: errors } = await inspectDeviceFile(file);
    const devices = stacks.map(({ device }) => device);
    // After an error most warnings are only its consequences.
    const warnings = errors.length > 0 ? [] : warningsOf(devices, clock);
    const findings = [...errors, ...warnings];
    if ((flags.strict ? findings : errors).length > 0) this.exitCode = EXIT.faultsFound;
    if (flags.json) {
      this.output.json({
        file,
        errors: errors.length,
        warnings: warnings.length,
        findings: findings.map(findingToJson),
        devices: devices.map((device) => describeDevice(device, clock)),
      });
      return;
    }
    for (const device of devices) await this.printTables(device, clock);
    await printFindings(this.output, file, findings);
    const colours = await this.output.colours();
    const paint = errors.length > 0 ? colours.red : warnings.length > 0 ? colours.yellow : colours.green;
    this.output.line(`${escapeControls(file)}: ${paint(countFindings(findings) || 'no faults found')}`);
  }

  private async printTables(device: Device, clock: Clock): Promise<void> {
    const colours = await this.output.colours();
    // pKNyX's widths need 130 columns.
    const layout = { compact: this.output.isTerminal };
    const sections = [
      colours.bold(escapeControls(`${device.label}: ${countOf(device.blocks.size, 'block')}`)),
      associationTable(device, 'gad', layout),
      associationTable(device, 'go', layout),
      device.jobs.all.length > 0 ? jobTable(device, clock, layout) : 'No jobs are scheduled at the start.',
    ];
    this.output.lines(sections.map((section) => `${section}\n`));
  }
}
