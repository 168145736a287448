import { Args, Flags } from '@oclif/core';
import { listFunctions } from '../lib/client/functions';
import { listObjects } from '../lib/client/listing';
import { readSchedule } from '../lib/client/rule-status';
import { ClientCommand, PROJECT_FLAGS } from '../lib/cli/framework/client-command';
import { EXIT } from '../lib/cli/framework/failure';
import { printFunctions } from '../lib/cli/views/functions';
import { objectToJson, printObjects, printRules, printTimers } from '../lib/cli/views/lists';
import { OFF_THE_BUS } from '../lib/cli/connect/off-the-bus';
import { Times } from '../lib/cli/views/times';

export default class List extends ClientCommand {
  static override summary = 'List the objects, functions, rules or timers';
  static override description =
    'It shows what the engine knows, and does not ask the bus. In a pipe, tabs separate the fields.';

  static override examples = [
    'knx list',
    "knx list 'Lights.*'",
    "knx list '1/2/*' --json",
    'knx list --functions',
    'knx list --rules',
    'knx list --timers --config linknx.xml',
  ];

  static override strict = false;
  static override args = {
    pattern: Args.string({ description: 'An id, a pattern, or addresses such as 1/2/*', ignoreStdin: true }),
  };

  static override flags = {
    functions: Flags.boolean({
      summary: 'List the lights, blinds, thermostats and switches. A pattern may also match a room',
      exclusive: ['rules', 'timers'],
    }),
    rules: Flags.boolean({ summary: 'List the rules, with their state', exclusive: ['timers'] }),
    timers: Flags.boolean({ summary: "List the rules' timers and delayed actions, the next one first" }),
    ...PROJECT_FLAGS,
  };

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(List);
    const patterns = argv as string[];
    const { output } = this;
    if (flags.functions) {
      const functions = await this.withClient(flags, (client) => listFunctions(client, patterns), OFF_THE_BUS);
      if (flags.json) output.json(functions);
      else if (functions.length === 0) output.note('There are no functions.');
      else await printFunctions(output, functions);
      return;
    }
    if (flags.rules || flags.timers) {
      const { rules, timers } = await this.withClient(flags, (client) => readSchedule(client, patterns), OFF_THE_BUS);
      const [name, items] = flags.rules ? ['rules', rules] : ['timers', timers];
      const times = new Times();
      if (flags.json) output.json(times.inJson(items));
      else if (items.length === 0) output.note(`There are no ${name}.`);
      else await (flags.rules ? printRules(output, rules, times) : printTimers(output, timers, times));
      return;
    }
    const interruption = this.session.interruption();
    const objects = await this.withClient(flags, (client) => listObjects(client, patterns, interruption), OFF_THE_BUS);
    if (interruption.aborted) this.exitCode = EXIT.interrupted;
    else if (flags.json) output.json(objects.map(objectToJson));
    else if (objects.length === 0) output.note('There are no objects.');
    else await printObjects(output, objects);
  }
}
