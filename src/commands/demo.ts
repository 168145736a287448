import { countOf } from '../lib/base/text';
import type { Daemon } from '../lib/daemon/daemon';
import { KnxCommand } from '../lib/cli/framework/command';
import { type HelpSection, printSections } from '../lib/cli/framework/help';
import { Output } from '../lib/cli/framework/output';
import { demoFile, type DemoPorts, demoPorts, layOutDemoHouse } from '../lib/cli/demo/demo-house';
import { demoTour } from '../lib/cli/demo/demo-tour';
import { withOwnHouse } from '../lib/cli/repl/own-house';
import { Repl } from '../lib/cli/repl/repl';

const SUGGESTIONS: [string, string][] = [
  ['list', 'Every object, with its value'],
  ['watch', 'See changes as they happen'],
  ['Motion.Stairs = on', 'A rule lights the stairs for 10 seconds'],
  ['Door.Front = open', 'A function in callbacks.ts lights the hall'],
  ['why Lights.Hall', 'What did that?'],
  ['write', 'Pick an object and a value'],
  ['help', 'Everything else. Tab completes, and Ctrl-D leaves'],
];

export default class Demo extends KnxCommand {
  static override summary = 'Try an example house, which needs no KNX hardware';
  static override description =
    'It runs rules, callbacks and virtual devices on a virtual bus, serves their page and opens the shell. ' +
    'Without a terminal it prints a short tour. It leaves no files behind.';

  static override examples = ['knx demo', 'knx demo | cat'];

  async run(): Promise<void> {
    const { flags } = await this.parse(Demo);
    const isInteractive = this.canPrompt;
    const { out, err } = this.output.streams;
    const output = new Output({ out, err, isForPeople: !flags.json });
    const repl = new Repl(this.config, { ...this.session, output }, { isInteractive, json: flags.json });
    const ports = isInteractive ? await demoPorts() : undefined;
    const house = { config: layOutDemoHouse(ports), verbose: flags.verbose ?? 'warn' };
    const userCode = { callbacks: { file: demoFile('callbacks.ts') }, devices: [demoFile('devices.ts')] };
    const narrator = flags.json ? new Output({ out: err, err }) : this.output;

    this.exitCode = await withOwnHouse(repl, house, userCode, async (client, daemon) => {
      if (!ports) return repl.runScript(client, demoTour(client, narrator));
      await printSections(this.config, this.output, welcome(daemon, ports));
      return repl.converse(client, { name: 'demo', greeting: '', historyFile: undefined });
    });
  }
}

function welcome(daemon: Daemon, ports: DemoPorts): HelpSection[] {
  const { objects, rules } = daemon.engine;
  const ifMoved = (port: number): string => (port === 0 ? ' (the usual port is taken)' : '');
  const server = ports.xml === 0 ? ` -s ${daemon.servers.xmlAddress ?? ''}` : '';
  return [
    [
      '',
      `An example house is running on a virtual bus: ${countOf(objects.size, 'object')} and ${countOf(rules.all.length, 'rule')}.`,
    ],
    [
      'FIND IT',
      [
        ['In a browser', `${daemon.status().web?.url ?? ''}${ifMoved(ports.web)}`],
        ['In another terminal', `knx monitor${server}${ifMoved(ports.xml)}`],
        ['Its files', demoFile()],
      ],
    ],
    ['TRY', SUGGESTIONS],
  ];
}
