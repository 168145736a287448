import path from 'node:path';
import { Args } from '@oclif/core';
import type { SaveReport } from '../../lib/api/host';
import { escapeControls } from '../../lib/base/text';
import type { EngineClient } from '../../lib/client/engine-client';
import { unlessUnsupported } from '../../lib/client/status';
import { ClientCommand } from '../../lib/cli/framework/client-command';
import { OFF_THE_BUS } from '../../lib/cli/connect/off-the-bus';
import { element } from '../../lib/xml/element';

export default class ConfSave extends ClientCommand {
  static override summary = 'Have the engine write its configuration to a file';
  static override description =
    'This keeps what clients have changed while it ran. The file is replaced in one step, and its comments stay. ' +
    "The engine writes it, so FILE is a path on the engine's machine.";

  static override examples = ['knx conf save', 'knx conf save backup.xml'];

  static override args = {
    file: Args.string({
      description: "By default the engine's --write file, or else the one it was started on",
      ignoreStdin: true,
    }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ConfSave);
    // The engine has a working folder of its own.
    const wanted = args.file === undefined ? undefined : path.resolve(args.file);
    const { file, displaced } = await this.withClient(flags, (client) => save(client, wanted), OFF_THE_BUS);
    if (displaced !== undefined) {
      const { yellow } = await this.output.colours('err');
      const edit = `The file was edited since the engine read it. That version is kept as ${escapeControls(displaced)}`;
      this.output.note(`${yellow('Warning:')} ${edit}`);
    }
    if (flags.json) this.output.json({ file: file ?? null, displaced });
    else this.output.line(`Saved the configuration to ${escapeControls(file ?? "linknx's --write file")}`);
  }
}

/** linknx does not tell the file's path. */
async function save(client: EngineClient, file: string | undefined): Promise<Partial<SaveReport>> {
  const saved = await client.query('save', { file }).catch(unlessUnsupported);
  if (!saved) await client.request(element('admin', {}, [element('save', { file })]));
  return saved ?? { file };
}
