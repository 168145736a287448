import { KnxError, quote } from '../../base/errors';
import { Listeners } from '../../base/listeners';
import { didYouMean } from '../../base/suggest';
import { compareByBytes } from '../../base/text';
import type { Restated } from '../../config/merge';
import { fingerprintOf, haveSameCondition } from './fingerprint';
import type { House } from '../house';
import { Rule, type RulePlan } from './rule';

/** All rules, and what a new configuration means for each. */
export class RuleBook {
  /** The rules of callback files, by their communicators. `apply` puts them beside those of the configuration. */
  readonly declared = new Map<string, ReadonlyMap<string, RulePlan>>();
  /** Hears when `apply` has put the rules in place, before any of them is evaluated. */
  readonly changes = new Listeners<[]>();
  private byId = new Map<string, Rule>();
  private hasBegun = false;

  constructor(private readonly house: () => House) {}

  get size(): number {
    return this.byId.size;
  }

  /** In the order of their ids' bytes. */
  get all(): Rule[] {
    return [...this.byId.values()].sort((a, b) => compareByBytes(a.id, b.id));
  }

  find(id: string): Rule | undefined {
    return this.byId.get(id);
  }

  get(id: string): Rule {
    const rule = this.byId.get(id);
    if (rule) return rule;
    throw new KnxError('unknown-rule', `Unknown rule ${quote(id)}`, { hint: didYouMean(id, this.byId.keys()) });
  }

  /** The start-up lists, and then the timers. */
  begin(): void {
    this.hasBegun = true;
    const rules = this.all;
    for (const rule of rules) rule.initialise({ kind: 'start' });
    for (const rule of rules) rule.scope.begin();
  }

  /**
   * A rule that does the same as before goes on undisturbed, with its pending actions.
   * `restated` comes with a live change; without it, the configuration is a file that was read again.
   */
  apply(written: ReadonlyMap<string, RulePlan>, replacedObjects: ReadonlySet<string>, restated?: Restated): void {
    const house = this.house();
    const declared = [...this.declared.values()].flatMap((rules) => [...rules]);
    const configs = declared.length > 0 ? new Map([...written, ...declared]) : written;
    const old = this.byId;
    const starts: (() => void)[] = [];
    this.byId = new Map();
    for (const rule of old.values()) {
      if (configs.has(rule.id)) continue;
      rule.scope.discard('the rule was deleted');
      rule.setActive(rule.config.active);
    }
    for (const config of configs.values()) {
      const known = old.get(config.id);
      const { rule, initialise } = known
        ? this.update(known, config, replacedObjects, restated)
        : {
            rule: new Rule(config, house),
            initialise: true,
          };
      this.byId.set(config.id, rule);
      if (!this.hasBegun) continue;
      if (initialise) starts.push(() => rule.initialise({ kind: 'configuration' }, { again: true }));
      if (rule !== known) starts.push(() => rule.scope.begin());
    }
    this.changes.emit();
    for (const start of starts) start();
  }

  private update(
    known: Rule,
    config: RulePlan,
    replacedObjects: ReadonlySet<string>,
    restated: Restated | undefined,
  ): { rule: Rule; initialise: boolean } {
    const before = known.config;
    const usesReplaced =
      replacedObjects.size > 0 && [...config.references.objects.keys()].some((id) => replacedObjects.has(id));
    const isSame = !usesReplaced && (before === config || known.definition() === fingerprintOf(config));
    if (!isSame) known.scope.discard('the rule was changed');
    const rule = isSame ? known : new Rule(config, this.house(), known.isActive);
    [rule.config, rule.state, rule.firedAt] = [config, known.state, known.firedAt];
    if (before.active !== config.active || restated?.ruleActivity.has(config.id)) rule.setActive(config.active);
    const initialise = restated
      ? restated.ruleInits.has(config.id)
      : before.init !== config.init || (!isSame && !haveSameCondition(before, config));
    return { rule, initialise };
  }
}
