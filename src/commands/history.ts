import { Args, Flags } from '@oclif/core';
import type { Clock } from '../lib/time/clock';
import { parseDuration } from '../lib/time/duration';
import { KnxError, quote } from '../lib/base/errors';
import { SystemClock } from '../lib/time/system-clock';
import { escapeControls } from '../lib/base/text';
import { addDays } from '../lib/time/time-zone';
import { ClientCommand } from '../lib/cli/framework/client-command';
import { historyFromEngine, historyFromStore } from '../lib/cli/connect/history-source';
import {
  printHistoryCsv,
  printHistoryForPeople,
  printHistoryJson,
  printPlainHistory,
} from '../lib/cli/views/history-view';

/** A glance should not read years. */
const GLANCE = 500;
const DAYS_AGO = new Map([
  ['today', 0],
  ['yesterday', 1],
]);

export default class History extends ClientCommand {
  static override summary = 'Show the past values of an object';
  static override description =
    'The object needs log="true". A terminal gets a chart and the last changes; a pipe gets every change. ' +
    'With --config, the store is read without an engine.';

  static override examples = [
    'knx history Outside.Temperature --since 7d',
    'knx history Door.Front --since yesterday --until today',
    'knx history Meter --since 2027-01-01 --csv > meter.csv',
  ];

  static override args = { id: Args.string({ description: "The object's id", required: true, ignoreStdin: true }) };
  static override flags = {
    since: Flags.string({
      helpValue: 'TIME',
      summary: 'From this time on: 12h, 7d, today, yesterday, 2027-03-09T06:30',
    }),
    until: Flags.string({ helpValue: 'TIME', summary: 'Up to this time' }),
    limit: Flags.integer({ char: 'n', min: 1, helpValue: 'N', summary: 'Only the last N changes' }),
    csv: Flags.boolean({ summary: 'Print CSV', exclusive: ['json'] }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(History);
    const { output } = this;
    const clock = new SystemClock();
    const [since, until] = [instantOf('--since', flags.since, clock), instantOf('--until', flags.until, clock)];
    if (since !== undefined && until !== undefined && since > until) {
      throw new KnxError('usage', '--since is later than --until', { hint: 'Swap them.' });
    }
    const isForPeople = output.isTerminal && !flags.json && !flags.csv;
    const range = { since, until, limit: flags.limit ?? (isForPeople && since === undefined ? GLANCE : undefined) };
    const history =
      flags.config === undefined
        ? await this.withClient(flags, (client) => historyFromEngine(client, args.id, range))
        : await historyFromStore(flags.config, args.id, range, clock);

    if (flags.json) printHistoryJson(output, history, clock.zone);
    else if (flags.csv) printHistoryCsv(output, history, clock.zone);
    else if (!isForPeople) printPlainHistory(output, history, clock.zone);
    else if (history.points.length > 0)
      await printHistoryForPeople(output, history, { clock, until, rows: flags.limit });

    const id = escapeControls(args.id);
    if (!history.isLogged) output.note(`${id} is not being logged. Add log="true" to the object.`);
    else if (history.points.length === 0 && isForPeople) {
      output.note(`${id} has no recorded change${(since ?? until) === undefined ? ' yet' : ' in this range'}.`);
    }
  }
}

function instantOf(flag: string, text: string | undefined, clock: Clock): number | undefined {
  if (text === undefined) return undefined;
  const { zone } = clock;
  const daysAgo = DAYS_AGO.get(text.trim().toLowerCase());
  if (daysAgo !== undefined) return zone.instantOf(addDays(zone.localTime(clock.now()), -daysAgo));
  try {
    return /^\s*\d{4}-/.test(text) ? zone.parse(text) : clock.now() - Math.abs(parseDuration(text, { signed: true }));
  } catch (cause) {
    const hint = 'Write a duration such as 12h or 7d, today, yesterday, or a time such as 2027-03-09T06:30.';
    throw new KnxError('usage', `${flag} cannot read ${quote(text)}`, { hint, cause });
  }
}
