import { Args, Flags } from '@oclif/core';
import type { Remembered } from '../lib/api/record';
import { KnxError } from '../lib/base/errors';
import { escapeControls } from '../lib/base/text';
import type { EngineClient } from '../lib/client/engine-client';
import { looksLikeGroupAddress } from '../lib/datapoints/address';
import { RECORD_FLAGS, RecordCommand } from '../lib/cli/framework/record-command';
import { pastInstant, SPELLINGS } from '../lib/cli/framework/time-flags';
import { OFF_THE_BUS } from '../lib/cli/connect/off-the-bus';
import { diagnose } from '../lib/cli/views/why/rule-diagnosis';
import { Times } from '../lib/cli/views/times';
import { type Canvas, pendingTexts, printObjectReport } from '../lib/cli/views/why/object';
import { wrap } from '../lib/cli/views/layout';
import { printPastObject, printPastRule } from '../lib/cli/views/why/past';
import type { HouseRecord } from '../lib/recorder/record';
import { printRuleReport } from '../lib/cli/views/why/rule';

export default class Why extends RecordCommand {
  static override summary = 'Explain why an object has its value, or why a rule did or did not fire';
  static override description =
    "It follows an object's last changes back to their origin, and lists the actions that are pending for it. " +
    'Without an id, it lists all pending actions. With a <recorder> it looks across restarts, and --at asks about the past.';

  static override examples = [
    'knx why Lights.Stairs',
    'knx why Lights.Hall --at 03:00',
    'knx why --rule stair-light',
    'knx why',
    'knx why 1/0/2 --json',
  ];

  static override args = { id: Args.string({ description: "An object's id or group address", ignoreStdin: true }) };
  static override flags = {
    rule: Flags.string({
      helpValue: 'ID',
      summary: "Show this rule's condition, part by part, at its last evaluation",
    }),
    at: Flags.string({ helpValue: 'TIME', summary: `Explain it as it was then: ${SPELLINGS}`, exclusive: ['bus'] }),
    ...RECORD_FLAGS,
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Why);
    const { id } = args;
    const { rule, json } = flags;
    if (id !== undefined && rule !== undefined) throw new KnxError('usage', 'Name an object or a --rule, not both');
    if (flags.at !== undefined || flags.record !== undefined) {
      const name = id ?? rule;
      if (name === undefined) throw new KnxError('usage', 'Name an object or a --rule to ask the record about');
      const at = flags.at === undefined ? undefined : instantOf(flags.at);
      return this.withRecord(flags, (record) =>
        this.explainPast(record, { name, isRule: rule !== undefined, at, json }),
      );
    }
    const explain = (client: EngineClient): Promise<void> => {
      if (rule !== undefined) return this.explainRule(client, rule, json);
      return id === undefined ? this.listPending(client, json) : this.explainObject(client, id, json);
    };
    await this.withClient(flags, explain, OFF_THE_BUS);
  }

  private async explainPast(
    record: HouseRecord,
    { name, isRule, at, json }: { name: string; isRule: boolean; at: number | undefined; json: boolean },
  ): Promise<void> {
    const moment = { id: name, at: at ?? (await record.ask('summary', {})).until };
    const report = isRule
      ? await record.ask('whyRule', moment)
      : await record.ask('why', moment).catch((error: unknown) => orAsRule(error, () => record.ask('whyRule', moment)));
    const canvas = await this.canvas();
    if (json) this.output.json(canvas.times.inJson(report));
    else if ('firings' in report) printPastRule(canvas, report);
    else await printPastObject(canvas, report);
  }

  private async explainObject(client: EngineClient, name: string, json: boolean): Promise<void> {
    const [id] = looksLikeGroupAddress(name) ? await client.match([name]) : [name];
    let report;
    try {
      report = await client.query('why', { id });
    } catch (error) {
      return orAsRule(error, () => this.explainRule(client, name, json));
    }
    const canvas = await this.canvas();
    if (json) this.output.json(canvas.times.inJson(report));
    else await printObjectReport(canvas, report);
    this.noteProblem(report);
  }

  private async explainRule(client: EngineClient, id: string, json: boolean): Promise<void> {
    const report = await client.query('why-rule', { id });
    const canvas = await this.canvas();
    if (json) this.output.json(canvas.times.inJson({ ...report, explanation: diagnose(report, canvas.times) }));
    else printRuleReport(canvas, report);
    this.noteProblem(report);
  }

  private async listPending(client: EngineClient, json: boolean): Promise<void> {
    const pending = await client.query('pending');
    const canvas = await this.canvas();
    if (json) this.output.json(canvas.times.inJson(pending));
    else if (pending.length === 0) this.output.note('No action is pending. Ask about an object or a --rule for more.');
    else this.output.lines(pendingTexts(canvas, pending).flatMap((text) => wrap(this.output, '', text, '  ')));
  }

  private noteProblem({ recordProblem }: Remembered): void {
    if (recordProblem) this.output.note(`This goes back only to the last start. ${escapeControls(recordProblem)}`);
  }

  private async canvas(): Promise<Canvas> {
    return { output: this.output, colours: await this.output.colours(), times: new Times() };
  }
}

/** Somebody who names a rule has only left the flag out. */
function orAsRule<T>(error: unknown, explainRule: () => Promise<T>): Promise<T> {
  if (!(error instanceof KnxError && error.code === 'unknown-object')) throw error;
  return explainRule().catch(() => Promise.reject(error));
}

/** A time that is copied from an answer names a whole second, and means what happened in it too. */
function instantOf(text: string): number {
  const { now, zone } = new Times();
  const instant = pastInstant('at', text, now, zone);
  if (instant > now + 60_000) throw new KnxError('usage', `--at: ${zone.iso(instant)} is in the future`);
  return /(^|[\sT])\d\d?:\d\d:\d\d(?![.\d])/i.test(text) ? instant + 999 : instant;
}
