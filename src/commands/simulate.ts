import { Console } from 'node:console';
import { Flags, type Interfaces } from '@oclif/core';
import { DAY } from '../lib/time/duration';
import { KnxError } from '../lib/base/errors';
import { countOf, escapeControls } from '../lib/base/text';
import { TimeZone } from '../lib/time/time-zone';
import { parseArguments } from '../lib/pyknx/message';
import { describeFinding } from '../lib/config/findings';
import { loadConfigFile } from '../lib/check/config-file';
import type { HouseConfig } from '../lib/engine/grammar';
import { compare } from '../lib/simulation/compare';
import { parseInputs, type Span } from '../lib/simulation/inputs';
import { END_OF_TIME } from '../lib/time/moments';
import { type Batch, play } from '../lib/simulation/play';
import { selectEvents } from '../lib/simulation/selection';
import { startOf } from '../lib/simulation/simulate';
import { KnxCommand } from '../lib/cli/framework/command';
import { EXIT } from '../lib/cli/framework/failure';
import { durationFlag, pastRange, readFlag, SPELLINGS } from '../lib/cli/framework/time-flags';
import { describeGap } from '../lib/cli/views/gaps';
import { Times } from '../lib/cli/views/times';
import { parseIndividualAddress } from '../lib/datapoints/address';
import type { ReplaySource } from '../lib/recorder/replay-source';
import { printSimulation } from '../lib/cli/views/simulation/print-simulation';

const REPEATABLE = { multiple: true, multipleNonGreedy: true } as const;
const SHOWN_GAPS = 5;

type Given = Interfaces.InferredFlags<typeof Simulate.flags & typeof Simulate.baseFlags>;

export default class Simulate extends KnxCommand {
  static override summary = 'Show what the rules would do, in simulated time';
  static override description =
    'The real engine runs on a virtual clock and bus. Commands, mail, SMS, HTTP requests and ioport data are shown and not sent, ' +
    "no port opens, and stored values stay as they are. A callback's or a device's own Node.js I/O is real.";

  static override examples = [
    'knx simulate --config linknx.xml --for 7d',
    "knx simulate --config linknx.xml --from 2027-03-09 --for 1d --set '22:10 Motion.Stairs=on'",
    'knx simulate --config linknx.xml --for 7d --compare edited.xml',
    'knx simulate --config new.xml --replay house.db --since 7d --compare old.xml',
    'knx simulate --config linknx.xml -f callbacks.ts --device heating.ts --json',
  ];

  static override flags = {
    config: Flags.string({ char: 'c', helpValue: 'FILE', required: true, summary: 'The configuration' }),
    from: Flags.string({
      helpValue: 'TIME',
      summary: 'The start: 2027-03-09, 2027-03-09T06:30, 06:30, today or tomorrow. By default, now',
    }),
    for: Flags.string({ helpValue: 'DURATION', summary: 'How long: 90m, 7d, 1y. By default, a day' }),
    set: Flags.string({
      ...REPEATABLE,
      helpValue: "'TIME ID=VALUE'",
      summary:
        'A telegram from the bus. ID may be a group address. TIME is a date and time, a time of day, or +DURATION from the start',
    }),
    replay: Flags.string({
      helpValue: 'FILE',
      summary: 'Put in what came from outside in this record or telegram log',
      exclusive: ['from'],
    }),
    since: Flags.string({
      helpValue: 'TIME',
      summary: `Replay from this time on: ${SPELLINGS}`,
      dependsOn: ['replay'],
    }),
    until: Flags.string({
      helpValue: 'TIME',
      summary: 'Replay up to this time',
      dependsOn: ['replay'],
      exclusive: ['for'],
    }),
    'own-sender': Flags.string({
      ...REPEATABLE,
      helpValue: 'ADDRESS',
      summary: 'In a log of ETS: the address from which the old rules sent. Its telegrams are not put in',
      dependsOn: ['replay'],
    }),
    compare: Flags.string({ helpValue: 'FILE', summary: 'Show only where this configuration behaves differently' }),
    only: Flags.string({
      ...REPEATABLE,
      helpValue: 'ID',
      summary: 'Show only these objects (an id or a pattern), what this rule does, or this kind of event',
    }),
    file: Flags.string({ char: 'f', helpValue: 'FILE', summary: 'Run the callbacks of this file too' }),
    'comm-name': Flags.string({
      char: 'n',
      helpValue: 'NAME',
      dependsOn: ['file'],
      summary: 'The NAME of the NAMEcallback attributes. By default, pyknx',
    }),
    argument: Flags.string({
      ...REPEATABLE,
      char: 'a',
      helpValue: 'KEY=VALUE',
      dependsOn: ['file'],
      summary: 'An argument for initializeUserScript',
    }),
    device: Flags.string({
      ...REPEATABLE,
      helpValue: 'FILE',
      summary: 'Put the virtual devices of this file on the bus',
    }),
    seed: Flags.string({
      helpValue: 'NUMBER',
      summary: 'For all randomness, so that a run can be repeated. By default, 1',
    }),
    timezone: Flags.string({ helpValue: 'ZONE', summary: "A zone such as Europe/Paris, in place of this machine's" }),
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(Simulate);
    const { timezone } = flags;
    const zone = timezone === undefined ? TimeZone.system() : readFlag('timezone', () => TimeZone.named(timezone));
    const replay = flags.replay === undefined ? undefined : await this.openReplay(flags.replay, flags, zone);
    try {
      await this.simulate(flags, spanOf(flags, zone, replay), replay);
    } finally {
      replay?.close();
    }
  }

  private async simulate(flags: Given, span: Span, replay: ReplaySource | undefined): Promise<void> {
    const config = await this.load(flags.config);
    const other = flags.compare === undefined ? undefined : await this.load(flags.compare);
    const configs = other ? [config, other] : [config];
    const inputs = parseInputs(flags.set ?? [], span, configs);
    const { ids, shows } = selectEvents(flags.only ?? [], configs);
    const { file, 'comm-name': name, argument = [], device: devices, verbose: logLevel } = flags;
    const callbacks = file === undefined ? undefined : { file, name, args: parseArguments(argument) };
    const timelineOf = (house: HouseConfig): AsyncGenerator<Batch, void> =>
      play(house, { ...span, inputs: inputs.get(house) ?? [], callbacks, devices, logLevel, seed: flags.seed, replay });
    const batches = other ? compare(timelineOf(config), timelineOf(other)) : timelineOf(config);

    const signal = this.session.interruption();
    const files = [flags.config, flags.compare].filter((each) => each !== undefined);
    // What a device or a package prints must not get between the lines of the timeline.
    const { console } = globalThis;
    globalThis.console = new Console(process.stderr);
    try {
      await printSimulation(this.output, batches, { span, files, ids, shows, json: flags.json, signal });
    } finally {
      globalThis.console = console;
    }
    // A reader that has closed the pipe has seen enough, which is no failure.
    if (signal.aborted && process.stdout.writable) this.exitCode = EXIT.interrupted;
  }

  private async openReplay(file: string, flags: Given, zone: TimeZone): Promise<ReplaySource> {
    const replay = await (
      await import('../lib/recorder/replay-source')
    ).openReplay(file, {
      ...pastRange(flags, Date.now(), zone),
      zone,
      ownSenders: flags['own-sender']?.map((text) => readFlag('own-sender', () => parseIndividualAddress(text))),
      hasDevices: flags.device !== undefined,
    });
    const { warning, gaps } = replay;
    const times = new Times(Date.now(), zone);
    if (warning) this.output.note(escapeControls(warning));
    for (const gap of gaps.slice(0, SHOWN_GAPS)) this.output.note(`The replay has no input ${describeGap(gap, times)}`);
    if (gaps.length > SHOWN_GAPS) this.output.note(`It has ${countOf(gaps.length - SHOWN_GAPS, 'more gap')}.`);
    return replay;
  }

  private async load(file: string): Promise<HouseConfig> {
    const { config, findings } = await loadConfigFile(file);
    for (const finding of findings) this.output.note(`Warning: ${escapeControls(describeFinding(finding))}`);
    return config;
  }
}

function spanOf({ from: start, for: duration }: Given, zone: TimeZone, replay: ReplaySource | undefined): Span {
  const from = replay?.since ?? readFlag('from', () => startOf(start, zone));
  const until = duration === undefined ? (replay?.until ?? from + DAY) : from + durationFlag('for', duration);
  if (until > END_OF_TIME) throw new KnxError('usage', 'A simulation cannot go beyond the year 9999');
  return { from, until, zone };
}
