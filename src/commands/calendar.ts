import { Args } from '@oclif/core';
import { escapeControls } from '../lib/base/text';
import { describeFinding } from '../lib/config/findings';
import { parseDay, readCalendarDay } from '../lib/client/calendar';
import { ClientCommand } from '../lib/cli/framework/client-command';
import { OFF_THE_BUS } from '../lib/cli/connect/off-the-bus';
import { calendarDayToJson, printCalendarDay } from '../lib/cli/views/calendar';

export default class Calendar extends ClientCommand {
  static override summary = "Show a day's dawn, sunrise, noon, sunset and dusk, and whether it is an exception day";
  static override description = "These are the times that timers use, on the engine's clock.";

  static override examples = ['knx calendar', 'knx calendar tomorrow', 'knx calendar 2027-12-25 --config linknx.xml'];

  static override args = {
    date: Args.string({
      description: '2027-12-25, today, tomorrow, yesterday or +7',
      default: 'today',
      ignoreStdin: true,
    }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Calendar);
    const wanted = parseDay(args.date);
    const day = await this.withClient(flags, (client) => readCalendarDay(client, wanted), OFF_THE_BUS);
    if (flags.json) this.output.json(calendarDayToJson(day));
    else await printCalendarDay(this.output, day);
    if (flags.config !== undefined) await this.warnOfExceptionDays(flags.config);
    if (!day.location) {
      this.output.note(
        'These times are for latitude 0 and longitude 0. Add <location lat="…" lon="…"/> to <services>.',
      );
    }
  }

  /** A daemon logs these when it starts. Without them, a calendar that cannot be read would pass for a working day. */
  private async warnOfExceptionDays(file: string): Promise<void> {
    const { findings } = await (await import('../lib/check/config-file')).inspectConfigFile(file);
    for (const finding of findings.filter(({ problem }) => /^<(calendar|date)>/.test(problem)))
      this.output.note(`Warning: ${escapeControls(describeFinding(finding))}`);
  }
}
