import { Flags } from '@oclif/core';
import { KnxError } from '../lib/base/errors';
import { readStreamBytes } from '../lib/base/files';
import { LIMITS } from '../lib/base/limits';
import { parseActions } from '../lib/config/parse-actions';
import { ClientCommand } from '../lib/cli/framework/client-command';
import { decodeText } from '../lib/xml/encoding';

export default class Execute extends ClientCommand {
  static override summary = 'Run actions, and wait until they are done';
  static override description =
    'It takes <action> elements as a rule has them, and <rule-actions id="RULE" list="true"/>.';
  static override examples = [
    `knx execute --action '<action type="toggle-value" id="Lights.Hall"/>'`,
    `knx execute --action '<rule-actions id="leaving" list="true"/>'`,
    'knx execute < actions.xml',
  ];

  static override flags = {
    action: Flags.string({
      char: 'a',
      helpValue: 'XML',
      multiple: true,
      summary: 'The actions. Default: standard input',
    }),
    'no-wait': Flags.boolean({ summary: 'Do not wait until their telegrams have left' }),
    timeout: Flags.integer({
      helpValue: 'SECONDS',
      default: 60,
      min: 0,
      summary: 'How long to wait. The actions go on after that',
    }),
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(Execute);
    const actions = flags.action
      ? parseActions(flags.action.join(''), '--action')
      : parseActions(await this.readInput(), 'standard input');
    const { timeout } = flags;
    const status = await this.withClient(flags, (client) =>
      client.execute(actions, { timeout, wait: !flags['no-wait'], signal: this.session.interruption() }),
    );
    if (flags.json) this.output.json({ status });
    if (status === 'timeout') {
      throw new KnxError('timeout', `The actions were not done after ${timeout} s`, {
        hint: 'They go on. --timeout waits longer.',
      });
    }
  }

  private async readInput(): Promise<string> {
    // In the shell, standard input holds the next lines.
    if (this.session.client) throw new KnxError('usage', 'Give the actions with --action');
    if (process.stdin.isTTY) this.output.note('Type the actions, then Ctrl-D.');
    return decodeText(await readStreamBytes(process.stdin, 'The input', LIMITS.messageBytes)).text;
  }
}
