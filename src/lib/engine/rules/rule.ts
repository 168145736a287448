import { quote } from '../../base/errors';
import type { ListType, RuleConfig } from '../../config/model';
import type { Action, ActionPlan } from '../actions/action';
import type { Cause } from '../cause';
import type { ConditionPlan } from '../conditions/condition';
import { fingerprintOf } from './fingerprint';
import type { House } from '../house';
import { type Client, ConditionEvaluator } from '../conditions/evaluator';
import { type Owner, Scope } from './scope';

export type RulePlan = RuleConfig<ConditionPlan, ActionPlan>;

/** A condition and its four action lists. */
export class Rule implements Client, Owner {
  readonly scope: Scope;
  readonly evaluator: ConditionEvaluator;
  isActive: boolean;
  /** The last result. */
  state: boolean;
  /** When it last started an action. */
  firedAt: number | undefined;
  /** The recorded evaluation that last changed its state. */
  edgeRound = -1;
  /** The last evaluation that started nothing because of `mode="single"`. */
  ignoredRound = -1;
  private hasVerdict = false;
  private fingerprint: string | undefined;
  private readonly lists: Record<ListType, readonly Action[]>;

  constructor(
    public config: RulePlan,
    private readonly house: House,
    /** Without it, as an action left it before a restart. An edit of the file since then wins. */
    isActive?: boolean,
  ) {
    const switched = house.journalState.namespace('active');
    this.isActive =
      isActive ?? (switched.get(config.id) === !config.active ? switched.claim(config.id) === true : config.active);
    this.state = config.init === true;
    this.scope = new Scope(house, this);
    this.evaluator = new ConditionEvaluator(this.scope, config.condition, this);
    this.lists = {
      'on-true': this.scope.build(config.lists['on-true']),
      'on-false': this.scope.build(config.lists['on-false']),
      'if-true': this.scope.build(config.lists['if-true']),
      'if-false': this.scope.build(config.lists['if-false']),
    };
  }

  get id(): string {
    return this.config.id;
  }

  get rule(): string {
    return this.id;
  }

  get name(): string {
    return `Rule ${quote(this.id)}`;
  }

  definition(): string {
    return (this.fingerprint ??= fingerprintOf(this.config));
  }

  /** Takes its state from `init` and starts the matching `if-` list. A trigger that came first has done both. */
  initialise(cause: Cause, { again = false, withList = true } = {}): void {
    if (this.hasVerdict && !again) return;
    const adopt = (state: boolean): void => {
      this.state = state;
      // Starting up restarts nothing: what was pending before goes on.
      const isIgnored = this.config.mode === 'single' && this.scope.pending.size > 0;
      if (withList && this.isActive && !isIgnored) this.startList(state ? 'if-true' : 'if-false', cause);
    };
    if (this.config.init === 'eval') this.evaluator.hear({ cause, onResult: adopt });
    else adopt(this.config.init);
  }

  reconsiderStart(): void {
    if (this.config.init === 'eval') this.initialise({ kind: 'start' }, { again: true });
  }

  onVerdict(result: boolean, cause: Cause): void {
    const hasChanged = result !== this.state;
    this.state = result;
    this.hasVerdict = true;
    if (hasChanged && this.evaluator.isRecording) this.edgeRound = this.evaluator.round;
    if (this.config.mode !== 'parallel' && !this.makeWay(result, hasChanged)) {
      if (this.evaluator.isRecording) this.ignoredRound = this.evaluator.round;
      return;
    }
    this.startList(result ? 'if-true' : 'if-false', cause);
    if (hasChanged) this.startList(result ? 'on-true' : 'on-false', cause);
  }

  onBaseline(result: boolean): void {
    if (!this.hasVerdict) this.state = result;
  }

  evaluate(cause: Cause): void {
    this.evaluator.hear({ cause });
  }

  /** Starts both lists for a result, whatever the condition says and even if the rule is not active. */
  startLists(result: boolean, cause: Cause): void {
    if (!this.makeWay(result, true)) return;
    this.startList(result ? 'on-true' : 'on-false', cause);
    this.startList(result ? 'if-true' : 'if-false', cause);
  }

  cancel(): void {
    if (this.isActive) this.scope.cancel();
  }

  setActive(active: boolean): void {
    this.isActive = active;
    const switched = this.house.journalState.namespace('active');
    if (active === this.config.active) switched.delete(this.id);
    else switched.set(this.id, active);
  }

  /** Applies the mode, if this result has actions to start. Returns whether they may. */
  private makeWay(result: boolean, isEdge: boolean): boolean {
    const { lists, config, scope } = this;
    if (lists[`if-${result}`].length === 0 && !(isEdge && lists[`on-${result}`].length > 0)) return true;
    if (config.mode === 'restart') scope.cancel();
    return config.mode !== 'single' || scope.pending.size === 0;
  }

  private startList(type: ListType, cause: Cause): void {
    const actions = this.lists[type];
    if (actions.length === 0) return;
    const firing = this.house.loops.fire(this.config.id, type, cause);
    if (!firing) return;
    this.firedAt = cause.kind === 'change' ? cause.time : this.house.clock.now();
    if (this.house.firings.size > 0) this.house.firings.emit(firing);
    this.scope.start(actions, firing);
  }
}
