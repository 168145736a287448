import path from 'node:path';
import { Args, Flags } from '@oclif/core';
import { KnxError } from '../../lib/base/errors';
import { writeFileAtomically } from '../../lib/base/files';
import { countOf } from '../../lib/base/text';
import { type DeclaredObject, declareObjects } from '../../lib/automation/declarations';
import { typeScriptType } from '../../lib/datapoints/values';
import { ClientCommand } from '../../lib/cli/framework/client-command';

export default class ConfTypes extends ClientCommand {
  static override summary = 'Write TypeScript declarations for the objects, so that an editor completes and checks ids';
  static override examples = ['knx conf types linknx.xml -o knx.d.ts', 'knx conf types -s 192.168.1.5 > knx.d.ts'];

  static override args = {
    file: Args.string({ description: 'A configuration. Default: that of the running engine', ignoreStdin: true }),
  };

  static override flags = {
    'output-file': Flags.string({
      char: 'o',
      aliases: ['output'],
      helpValue: 'FILE',
      summary: 'The .d.ts file to write. Default: standard output',
    }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ConfTypes);
    const { 'output-file': output } = flags;
    if (output !== undefined && !/\.d\.[cm]?ts$/.test(output)) {
      const hint = 'Use a name such as knx.d.ts.';
      throw new KnxError('usage', `TypeScript reads declarations only from a .d.ts file, not from ${output}`, { hint });
    }
    const file = args.file ?? flags.config;
    const objects = file === undefined ? await this.withClient(flags, (client) => client.objects()) : await read(file);
    if (output !== undefined) await writeFileAtomically(output, declareObjects(objects));

    if (flags.json)
      this.output.json(objects.map(({ id, type }) => ({ id, type: type.id, value: typeScriptType(type) })));
    else if (output === undefined) this.output.line(declareObjects(objects).trimEnd());
    else if (this.output.isTerminal) {
      this.output.note(`${output}: ${countOf(objects.length, 'object')}. Start a callback file beside it with:`);
      this.output.note(`/// <reference path="${path.basename(output)}" />`);
    }
  }
}

/** Without starting an engine, which would open the file's storage and its bus. */
async function read(file: string): Promise<DeclaredObject[]> {
  const { loadConfigFile } = await import('../../lib/check/config-file');
  return [...(await loadConfigFile(file)).config.objects.values()];
}
