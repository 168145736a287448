import { Args } from '@oclif/core';
import { MINUTE } from '../lib/time/duration';
import { KnxError } from '../lib/base/errors';
import { escapeControls } from '../lib/base/text';
import { DEFAULT_ADDRESS } from '../lib/pyknx/message';
import { sendCall } from '../lib/pyknx/send-call';
import { KnxCommand } from '../lib/cli/framework/command';
import { addressFlag, argumentFlag, timeoutFlag } from '../lib/cli/framework/communicator-flags';

export default class CallCommand extends KnxCommand {
  static override summary = 'Call a function of the communicator, and print what it returns';
  static override examples = [
    'knx call allOff',
    'knx call greet -a who=Ada -a room=hall',
    'knx call onLight -a objectId=Lights.Hall -c localhost:1030',
  ];

  static override args = {
    name: Args.string({ description: 'An exported function of the callback file', required: true, ignoreStdin: true }),
  };

  static override flags = {
    argument: argumentFlag({ summary: 'An argument, which the function finds as context.KEY' }),
    'comm-addr': addressFlag(),
    timeout: timeoutFlag({ summary: 'How long to wait for the answer. Default: 1m' }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(CallCommand);
    const { argument = [], 'comm-addr': address = DEFAULT_ADDRESS, timeout = MINUTE } = flags;
    const { result, failure } = await sendCall(address, args.name, argument, timeout);
    if (failure) throw new KnxError('script', failure.problem, failure);
    if (flags.json) this.output.json({ name: args.name, result: result ?? null });
    else if (result !== undefined) this.output.lines(result.split('\n').map(escapeControls));
  }
}
