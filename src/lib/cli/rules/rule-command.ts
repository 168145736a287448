import { Args } from '@oclif/core';
import type { RuleDefinition } from '../../api/rules';
import { KnxError, quote } from '../../base/errors';
import { countOf, escapeControls } from '../../base/text';
import { switchRule } from '../../client/rules';
import { ClientCommand, type EngineFlags } from '../framework/client-command';

export const RULE_ARGS = {
  rule: Args.string({ description: 'Its id, as "knx list --rules" shows it', required: true, ignoreStdin: true }),
};

export function requireXml({ id, xml }: RuleDefinition): string {
  if (xml !== undefined) return xml;
  throw new KnxError('usage', `Rule ${quote(id)} has no XML, because a callback file declares it`, {
    hint: '"knx why --rule" explains it.',
  });
}

/** `rule enable` and `rule disable`. */
export abstract class RuleSwitchCommand extends ClientCommand {
  protected async switchRule(id: string, wanted: boolean, flags: EngineFlags): Promise<void> {
    if (flags.config !== undefined || flags.bus !== undefined) {
      throw new KnxError('usage', 'An engine inside this command would forget the change at once', {
        hint: 'Talk to the daemon, or set the active attribute with "knx rule edit".',
      });
    }
    const rule = await this.withClient(flags, (client) => switchRule(client, id, wanted));
    const { active, activeInFile, isSwitchKept, pendingActions } = rule;
    if (flags.json) {
      this.output.json({ id, active });
      return;
    }
    const sentences = [
      `Rule ${id} is ${active ? 'enabled' : 'disabled'}.`,
      active !== activeInFile && !isSwitchKept && 'A restart undoes that, as there is no <persistence>.',
      !active && pendingActions > 0 && `It still has ${countOf(pendingActions, 'pending action')}, which will run.`,
    ];
    this.output.line(escapeControls(sentences.filter(Boolean).join(' ')));
  }
}
