import { textOfRule } from '../config/rule-text';
import { writeIndentedXml } from '../xml/write';
import type { RuleEdit, RuleEditReport } from './host';
import { flag, type Operation, optional, text } from './operation';

export interface RuleDefinition {
  readonly id: string;
  /** Absent for a rule that a callback file declares. */
  readonly xml?: string;
  readonly active: boolean;
  readonly activeInFile: boolean;
  /** Whether a difference between those two outlasts a restart. */
  readonly isSwitchKept: boolean;
  readonly pendingActions: number;
}

/** Comments may hold anything, so only a trusted caller gets them. */
export const rule: Operation<{ readonly id: string }, RuleDefinition> = {
  access: 'anyone',
  input: { id: text },
  run({ engine, caller }, { id }) {
    const { isActive, config, scope } = engine.rules.get(id);
    const written = engine.config.rules.get(id);
    return {
      id,
      xml: written && (caller.isTrusted ? textOfRule(written) : writeIndentedXml(written.xml)),
      active: isActive,
      activeInFile: config.active,
      isSwitchKept: engine.config.services.persistence !== undefined,
      pendingActions: scope.pending.size,
    };
  },
};

/** Unlike `change`, it keeps nothing of the old rule that the new text leaves out. */
export const replaceRule: Operation<RuleEdit, Promise<RuleEditReport>> = {
  access: { trusted: 'Changing the configuration' },
  input: { id: text, xml: text, replaces: text, save: optional(flag) },
  run: ({ api }, edit) => api.host.replaceRule(edit),
};
