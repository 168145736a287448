import { Args, Flags } from '@oclif/core';
import { escapeControls } from '../lib/base/text';
import { findObject } from '../lib/cli/connect/read-objects';
import { ClientCommand, PROJECT_FLAGS } from '../lib/cli/framework/client-command';
import { EXIT } from '../lib/cli/framework/failure';
import { hideNegativeNumbers, unhidden } from '../lib/cli/framework/negative-numbers';
import { durationFlag } from '../lib/cli/framework/time-flags';
import { readingToJson } from '../lib/cli/views/readings';
import { textFor } from '../lib/client/value-text';
import { valueOf } from '../lib/datapoints/values';
import { waitForValue } from '../lib/client/wait-for-value';
import { formatDuration } from '../lib/time/duration';

export default class Wait extends ClientCommand {
  static override summary = 'Wait until an object has a value';
  static override description =
    'It ends at once if the object has it already, unless that value is unknown or stale. It waits on when the engine restarts.';

  static override examples = ['knx wait Door.Front closed', 'knx wait Shutters.Living.Position 100% --timeout 2m'];

  static override args = {
    id: Args.string({ description: 'An id or a group address', required: true, ignoreStdin: true }),
    value: Args.string({ description: 'The value, as for "knx write"', required: true, ignoreStdin: true }),
  };

  static override flags = {
    timeout: Flags.string({ helpValue: 'DURATION', summary: 'Exit with 100 after this long: 30 (seconds), 5m' }),
    ...PROJECT_FLAGS,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Wait, hideNegativeNumbers(this.argv));
    const timeout = flags.timeout === undefined ? Infinity : durationFlag('timeout', unhidden(flags.timeout));
    await this.withClient(flags, async (client) => {
      const object = await findObject(client, unhidden(args.id));
      const { id, type } = object;
      const text = textFor(id, type, unhidden(args.value));
      const value = valueOf(type, text);
      if (await waitForValue(client, object, value, { timeout, signal: this.session.interruption() })) {
        if (flags.json) this.output.json(readingToJson({ id, type, text, value }));
        return;
      }
      this.output.note(escapeControls(`Timed out: ${id} did not become ${text} within ${formatDuration(timeout)}`));
      this.exitCode = EXIT.unexpectedValue;
    });
  }
}
