import { withoutUrlSecrets } from '../../bus/bus-url';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { KnxError } from '../../base/errors';
import { escapeControls } from '../../base/text';
import type { EngineClient } from '../../client/engine-client';
import {
  type NamedObject,
  Selection,
  type Sighting,
  type TelegramOptions,
  watchChanges,
  watchTelegrams,
} from '../../client/monitoring';
import { Handover, pastSighter, recordedChanges, recordedTelegrams } from '../../client/past-sightings';
import { unlessUnsupported } from '../../client/status';
import { untilAborted } from '../../daemon/background';
import type { TimeRange } from '../../recorder/answers';
import { describeSkipped, readTelegramLog } from '../../recorder/logs/read-log';
import type { HouseRecord } from '../../recorder/record';
import { SystemClock } from '../../time/system-clock';
import type { TimeZone } from '../../time/time-zone';
import { namedObject } from '../connect/named-objects';
import type { ProjectDevices } from '../connect/read-project';
import type { CommandSession } from '../framework/session';
import { describeGap } from '../views/gaps';
import { sightingPrinter } from './sightings';
import { type EXPORT_FORMATS, exporter, type SightingPrinter } from './telegram-export';
import { Times } from '../views/times';

export interface MonitorOptions extends TelegramOptions {
  readonly patterns: readonly string[];
  readonly senders: readonly string[] | undefined;
  readonly devices: ProjectDevices | undefined;
  readonly changes: boolean;
  readonly json: boolean;
  readonly format: (typeof EXPORT_FORMATS)[number] | undefined;
  readonly count: number | undefined;
  readonly duration: number | undefined;
  readonly zone: TimeZone;
}

interface View {
  readonly selection: Selection;
  readonly objects: readonly NamedObject[];
  /** Fires on Ctrl-C, and when there has been enough. */
  readonly ended: AbortSignal;
  readonly show: (sighting: Sighting) => void;
  readonly tell: (text: string) => void;
}

/** So that Ctrl-C and a closed pipe are noticed in a long log. */
const TELEGRAMS_AT_ONCE = 1000;

/** One run of `knx monitor`. */
export class Monitoring {
  private readonly enough = new AbortController();
  private shown = 0;

  constructor(
    private readonly session: CommandSession,
    private readonly options: MonitorOptions,
  ) {}

  async showLog(file: string, range: TimeRange): Promise<void> {
    const { zone, duration = Infinity, objects = [] } = this.options;
    const log = await readTelegramLog(file, zone, range);
    const end = (log.telegrams[0]?.time ?? 0) + duration;
    await this.view(objects, async ({ selection, show, ended, tell }) => {
      const sight = pastSighter(selection, this.options);
      for (let start = 0; start < log.telegrams.length && !ended.aborted; start += TELEGRAMS_AT_ONCE) {
        const some = log.telegrams.slice(start, start + TELEGRAMS_AT_ONCE).filter(({ time }) => time <= end);
        some.flatMap(sight).forEach(show);
        await nextTurn();
      }
      const skipped = describeSkipped(log, file);
      if (skipped) tell(skipped);
      if (this.shown === 0) tell(`${file} has no such telegram.`);
    });
  }

  async showRecord(record: HouseRecord, range: TimeRange): Promise<void> {
    const { duration, changes } = this.options;
    const summary = await record.ask('summary', {});
    const until = duration === undefined ? (range.until ?? summary.until) : summary.since + duration;
    await this.view(this.options.objects ?? summary.objects.map(namedObject), async (view) => {
      await this.showPast(view, record, { ...range, until }, view.show);
      const times = new Times();
      const span = `It goes from ${times.short(summary.since)} to ${times.short(summary.until)}.`;
      if (this.shown === 0) view.tell(`The record has no such ${changes ? 'change' : 'telegram'}. ${span}`);
    });
  }

  /** `bus` is given if the command is on it by itself. */
  async showLive(
    client: EngineClient,
    bus: string | undefined,
    past?: { record: HouseRecord; range: TimeRange },
  ): Promise<void> {
    const { options } = this;
    await this.view(options.objects ?? (await client.objects()), async (view) => {
      const { selection, tell } = view;
      const handover = new Handover(view.show);
      const show = (sighting: Sighting): void => handover.live(sighting);
      if (!past) handover.finish();
      const telegrams = options.changes
        ? undefined
        : await watchTelegrams(client, selection, options, show).catch(unlessUnsupported);
      if (!telegrams && !options.changes && (options.senders ?? options.format === 'ets'))
        throw new KnxError('unsupported', 'linknx shows no telegrams, which --sender and --format ets need');
      const stops = [telegrams ?? (await watchChanges(client, selection, show))];
      try {
        if (past) await this.showPast(view, past.record, past.range, (sighting) => handover.past(sighting));
        handover.finish();
        stops.push(
          client.link.states.add((state) =>
            tell(
              state.isConnected
                ? 'Listening again.'
                : `Lost the engine at ${client.name}: ${state.reason}. Waiting for it.`,
            ),
          ),
        );
        const timer =
          options.duration === undefined
            ? undefined
            : new SystemClock().after(options.duration, () => this.enough.abort());
        stops.push(() => timer?.cancel());
        const subject = telegrams ? 'telegrams' : `changes${options.changes ? '' : ' (linknx shows no telegrams)'}`;
        if (!view.ended.aborted)
          tell(
            `Listening for ${subject} ${bus === undefined ? `at ${client.name}` : `on ${withoutUrlSecrets(bus)}`}. Ctrl-C stops.`,
          );
        await untilAborted(view.ended);
      } finally {
        for (const stop of stops) stop();
      }
    });
  }

  /** Each gap is told where it lies. */
  private async showPast(view: View, record: HouseRecord, range: TimeRange, show: View['show']): Promise<void> {
    const { selection, objects, ended, tell } = view;
    const times = new Times();
    const gaps = await record.ask('gaps', range);
    const tellGapsBefore = (time: number): void => {
      for (let gap; (gap = gaps[0]) && gap.since < time && !ended.aborted; gaps.shift())
        tell(`Not recorded: ${describeGap(gap, times)}`);
    };
    const read = this.options.changes ? recordedChanges : recordedTelegrams;
    for await (const sightings of read(record, range, selection, { ...this.options, objects })) {
      for (const sighting of sightings) {
        tellGapsBefore(sighting.time);
        show(sighting);
      }
      await nextTurn();
      if (ended.aborted) return;
    }
    tellGapsBefore(Infinity);
  }

  private async view(objects: readonly NamedObject[], work: (view: View) => Promise<void>): Promise<void> {
    const { output } = this.session;
    const { patterns, senders, json, format, count = Infinity, zone } = this.options;
    const selection = new Selection(
      patterns,
      objects.map(({ id }) => id),
    );
    const ids = objects.filter((object) => selection.hasObject(object)).map(({ id }) => id);
    const printer: SightingPrinter = format
      ? exporter(format, output, zone)
      : { print: await sightingPrinter(output, { json, ids, devices: this.options.devices }) };
    const { dim } = await output.colours('err');
    const ended = AbortSignal.any([this.session.interruption(), this.enough.signal]);
    const show = (sighting: Sighting): void => {
      if (this.shown >= count || (senders && !senders.includes(sighting.source ?? ''))) return;
      printer.print(sighting);
      if (++this.shown === count) this.enough.abort();
    };
    await work({ selection, objects, ended, show, tell: (text) => output.note(dim(escapeControls(text))) });
    printer.end?.();
  }
}
