import { setTimeout as sleep } from 'node:timers/promises';
import { randomUUID } from 'node:crypto';
import { Flags } from '@oclif/core';
import { escapeControls } from '../../lib/base/text';
import { houseNamesIn } from '../../lib/cli/connect/named-objects';
import { RecordCommand, recordOfEngine } from '../../lib/cli/framework/record-command';
import { TRAFFIC_FLAGS, trafficSpan } from '../../lib/cli/framework/traffic-flags';
import { printBusReport, redrawBusReport } from '../../lib/cli/views/bus/report';
import { Times } from '../../lib/cli/views/times';
import type { EngineClient } from '../../lib/client/engine-client';
import type { TimeRange } from '../../lib/recorder/answers';
import { describeSkipped, readTelegramLog } from '../../lib/recorder/logs/read-log';
import type { HouseRecord } from '../../lib/recorder/record';
import { type BusReport, BusStatistics, withNames } from '../../lib/recorder/statistics';
import { SECOND } from '../../lib/time/duration';
import { TimeZone } from '../../lib/time/time-zone';

const REDRAW_EVERY = SECOND;
/** For how long a pipe listens, unless it is told. */
const SAMPLE_TIME = 10 * SECOND;

export default class BusTop extends RecordCommand {
  static override summary = 'Show the load of the bus, who is busiest, and who has fallen silent';
  static override description =
    'It also shows repeats, and the addresses that no object has. A terminal is redrawn until Ctrl-C; ' +
    'a pipe gets one report after ten seconds. With --since it reports on the recorded past.';

  static override examples = [
    'knx bus top',
    'knx bus top --since 7d',
    'knx bus top --bus tunnel://192.168.1.10 --project house.knxproj',
    'knx bus top --file log.xml --json',
  ];

  static override flags = {
    limit: Flags.integer({
      char: 'n',
      min: 1,
      helpValue: 'N',
      summary: 'The rows of each list. By default 10, and all in JSON',
    }),
    ...TRAFFIC_FLAGS,
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(BusTop);
    const { output } = this;
    const { past, duration } = trafficSpan(flags, TimeZone.system());
    const names = await houseNamesIn(flags);
    const named = (report: BusReport): BusReport => (names ? withNames(report, names.objects) : report);
    const isRedrawn = !past && output.streams.out.isTTY === true && !flags.json;
    const redraw = isRedrawn ? redrawBusReport(output, flags.limit) : undefined;
    let report: BusReport;
    if (past && flags.file !== undefined) report = await this.reportOnLog(flags.file, past, duration);
    else if (past) report = await this.withRecord(flags, (record) => reportOnRecord(record, past, duration));
    else {
      const engine = { ...flags, config: undefined, project: undefined, ...names?.connection };
      const length = duration ?? (redraw ? Infinity : SAMPLE_TIME);
      report = await this.withClient(engine, (client) =>
        this.listen(client, length, (sofar) => redraw?.(named(sofar))),
      );
    }
    if (redraw) return;
    if (!flags.json) return printBusReport(output, named(report), flags.limit);
    const { senders, addresses, unknown, silent, ...totals } = named(report);
    const lists = Object.entries({ senders, addresses, unknown, silent }).map(([name, rows]) => [
      name,
      rows.slice(0, flags.limit),
    ]);
    output.json(new Times().inJson({ ...totals, ...Object.fromEntries(lists) }));
  }

  private async reportOnLog(file: string, range: TimeRange, duration = Infinity): Promise<BusReport> {
    const log = await readTelegramLog(file, TimeZone.system(), { until: range.until });
    const [first = Date.now(), last = first] = [log.telegrams[0]?.time, log.telegrams.at(-1)?.time];
    const since = Math.max(range.since ?? first, first);
    const until = Math.max(since, Math.min(last, since + duration));
    const statistics = new BusStatistics(since);
    for (const past of log.telegrams) if (past.time <= until) statistics.add(past);
    const skipped = describeSkipped(log, file);
    if (skipped) this.output.note(escapeControls(skipped));
    return statistics.report(until);
  }

  private async listen(
    client: EngineClient,
    duration: number,
    onReport: (report: BusReport) => unknown,
  ): Promise<BusReport> {
    const signal = this.session.interruption();
    const [count, end] = [randomUUID(), performance.now() + duration];
    // The record, if there is one, knows who fell silent before.
    let silent: BusReport['silent'] = [];
    recordOfEngine(client)
      .ask('statistics', { since: Date.now() })
      .then(
        (past) => (silent = past.silent),
        () => undefined,
      );
    for (;;) {
      const isLast = signal.aborted || performance.now() >= end;
      const live = await client.call('traffic', { count, isLast });
      const isKnownLive = (address: string): boolean =>
        live.addresses.some((heard) => heard.address === address && heard.source !== '0.0.0');
      const report = { ...live, silent: [...silent.filter(({ address }) => !isKnownLive(address)), ...live.silent] };
      await onReport(report);
      if (isLast) return report;
      await sleep(Math.max(0, Math.min(REDRAW_EVERY, end - performance.now())), undefined, { signal }).catch(
        () => undefined,
      );
    }
  }
}

async function reportOnRecord(record: HouseRecord, range: TimeRange, duration: number | undefined): Promise<BusReport> {
  const until = duration === undefined ? range.until : (await record.ask('summary', {})).since + duration;
  return record.ask('statistics', { ...range, until });
}
