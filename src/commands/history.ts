import { Args, Flags } from '@oclif/core';
import { DAY } from '../lib/time/duration';
import { SystemClock } from '../lib/time/system-clock';
import { escapeControls } from '../lib/base/text';
import { RECORD_FLAGS, RecordCommand } from '../lib/cli/framework/record-command';
import { pastRange, RANGE_FLAGS } from '../lib/cli/framework/time-flags';
import {
  historyInRecord,
  historyOfEngine,
  type HistorySource,
  withStoredHistory,
} from '../lib/cli/connect/history-source';
import {
  describeUnstored,
  type History as ObjectHistory,
  printHistoryCsv,
  printHistoryForPeople,
  printHistoryJson,
  printPlainHistory,
} from '../lib/cli/views/history-view';

/** A glance should not read years. */
const GLANCE = 500;

export default class History extends RecordCommand {
  static override summary = 'Show the past values of an object';
  static override description =
    'It needs a <recorder>, or log="true" on the object. A terminal gets a chart and the last changes; a pipe gets every change. ' +
    'With --config, the store is read without an engine.';

  static override examples = [
    'knx history Outside.Temperature --since 7d',
    'knx history Door.Front --since yesterday --until today',
    'knx history Meter --since 2027-01-01 --csv > meter.csv',
  ];

  static override args = { id: Args.string({ description: "The object's id", required: true, ignoreStdin: true }) };
  static override flags = {
    ...RANGE_FLAGS,
    limit: Flags.integer({ char: 'n', min: 1, helpValue: 'N', summary: 'Only the last N changes' }),
    csv: Flags.boolean({ summary: 'Print CSV', exclusive: ['json'] }),
    ...RECORD_FLAGS,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(History);
    const { output } = this;
    const clock = new SystemClock();
    const { since, until } = pastRange(flags, clock.now(), clock.zone);
    const isForPeople = output.isTerminal && !flags.json && !flags.csv;
    const isGlance = isForPeople && since === undefined && flags.limit === undefined;
    const print = async (source: HistorySource): Promise<void> => {
      const within = (end: number | undefined): ObjectHistory => ({
        ...source,
        pages: source.pages({ since, until: end, limit: isGlance ? GLANCE : flags.limit }),
      });
      const show = (end: number | undefined): Promise<number> =>
        printHistoryForPeople(output, within(end), { clock, until, rows: flags.limit });
      let count: number | undefined;
      if (flags.json) await printHistoryJson(output, within(until), clock.zone);
      else if (flags.csv) await printHistoryCsv(output, within(until), clock.zone);
      else if (!isForPeople) await printPlainHistory(output, within(until), clock.zone);
      // Lines from a clock that was far ahead would stay the last ones for years.
      else count = (isGlance && (await show(until ?? clock.now() + DAY))) || (await show(until));

      const { gap, isLogged } = source;
      const id = escapeControls(args.id);
      if (gap && gap.until >= (since ?? -Infinity) && gap.since <= (until ?? Infinity))
        output.note(describeUnstored(gap, clock.zone));
      if (!isLogged) output.note(`${id} is not being logged. Add log="true" to the object.`);
      else if (count === 0)
        output.note(`${id} has no recorded change${(since ?? until) === undefined ? ' yet' : ' in this range'}.`);
    };
    if (flags.record !== undefined)
      await this.withRecord(flags, async (record) => print(await historyInRecord(record, args.id)));
    else if (flags.config !== undefined) await withStoredHistory(flags.config, args.id, clock, print);
    else await this.withClient(flags, async (client) => print(await historyOfEngine(client, args.id)));
  }
}
