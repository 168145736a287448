import path from 'node:path';
import { Args } from '@oclif/core';
import { escapeControls } from '../../lib/base/text';
import { createDevice } from '../../lib/devices/skeleton';
import { KnxCommand } from '../../lib/cli/framework/command';
import { quoteWord } from '../../lib/cli/completion/words';

export default class DeviceCreate extends KnxCommand {
  static override summary = 'Start a virtual device: a folder with a working skeleton and its test';
  static override description = 'The test runs at once with "node --test". Nothing has to be installed.';
  static override examples = ['knx device create porch-light'];

  static override args = {
    name: Args.string({ description: 'The name of the device and of its folder', required: true, ignoreStdin: true }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(DeviceCreate);
    const files = (await createDevice(args.name)).map((file) => path.join(args.name, file));
    if (flags.json) {
      this.output.json({ files });
      return;
    }
    this.output.lines(files.map(escapeControls));
    const steps = [
      `cd ${escapeControls(quoteWord(args.name))}`,
      'node --test',
      'knx device check device.ts',
      'knx device run device.ts --bus tunnel://GATEWAY',
    ];
    this.output.note(`\nNext:\n${steps.map((step) => `  ${step}`).join('\n')}`);
  }
}
