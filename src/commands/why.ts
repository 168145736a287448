import { Args, Flags } from '@oclif/core';
import { KnxError } from '../lib/base/errors';
import type { EngineClient } from '../lib/client/engine-client';
import { looksLikeGroupAddress } from '../lib/datapoints/address';
import { ClientCommand } from '../lib/cli/framework/client-command';
import { OFF_THE_BUS } from '../lib/cli/connect/off-the-bus';
import { diagnose } from '../lib/cli/views/rule-diagnosis';
import { Times } from '../lib/cli/views/times';
import { type Canvas, pendingTexts, printObjectReport } from '../lib/cli/views/why-object';
import { wrap } from '../lib/cli/views/layout';
import { printRuleReport } from '../lib/cli/views/why-rule';

export default class Why extends ClientCommand {
  static override summary = 'Explain why an object has its value, or why a rule did or did not fire';
  static override description =
    "It follows an object's last changes back to their origin, and lists the actions that are pending for it. " +
    'Without an id, it lists all pending actions.';

  static override examples = ['knx why Lights.Stairs', 'knx why --rule stair-light', 'knx why', 'knx why 1/0/2 --json'];

  static override args = { id: Args.string({ description: "An object's id or group address", ignoreStdin: true }) };
  static override flags = {
    rule: Flags.string({
      helpValue: 'ID',
      summary: "Show this rule's condition, part by part, at its last evaluation",
    }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Why);
    const { id } = args;
    const { rule, json } = flags;
    if (id !== undefined && rule !== undefined) throw new KnxError('usage', 'Name an object or a --rule, not both');
    const explain = (client: EngineClient): Promise<void> => {
      if (rule !== undefined) return this.explainRule(client, rule, json);
      return id === undefined ? this.listPending(client, json) : this.explainObject(client, id, json);
    };
    await this.withClient(flags, explain, OFF_THE_BUS);
  }

  private async explainObject(client: EngineClient, name: string, json: boolean): Promise<void> {
    const [id] = looksLikeGroupAddress(name) ? await client.match([name]) : [name];
    let report;
    try {
      report = await client.query('why', { id });
    } catch (error) {
      if (!(error instanceof KnxError && error.code === 'unknown-object')) throw error;
      // Somebody who names a rule has only left the flag out.
      return this.explainRule(client, name, json).catch(() => Promise.reject(error));
    }
    const canvas = await this.canvas();
    if (json) this.output.json(canvas.times.inJson(report));
    else await printObjectReport(canvas, report);
  }

  private async explainRule(client: EngineClient, id: string, json: boolean): Promise<void> {
    const report = await client.query('why-rule', { id });
    const canvas = await this.canvas();
    if (json) this.output.json(canvas.times.inJson({ ...report, explanation: diagnose(report, canvas.times) }));
    else printRuleReport(canvas, report);
  }

  private async listPending(client: EngineClient, json: boolean): Promise<void> {
    const pending = await client.query('pending');
    const canvas = await this.canvas();
    if (json) this.output.json(canvas.times.inJson(pending));
    else if (pending.length === 0) this.output.note('No action is pending. Ask about an object or a --rule for more.');
    else this.output.lines(pendingTexts(canvas, pending).flatMap((text) => wrap(this.output, '', text, '  ')));
  }

  private async canvas(): Promise<Canvas> {
    return { output: this.output, colours: await this.output.colours(), times: new Times() };
  }
}
