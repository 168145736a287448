import { shortened } from '../../base/text';
import type { ActionNode } from '../../config/model';
import type { ActionRun } from './action-run';
import type { HouseObject } from '../objects/house-object';
import type { Scope } from '../rules/scope';

const LONGEST_DESCRIPTION = 300;

/** What an action type makes of its element: a way to build the action in a running house. */
export type ActionPlan = (scope: Scope) => ActionBehaviour;

export interface ActionBehaviour {
  /** Objects whose values must be known before each step. */
  readonly needs?: readonly HouseObject[];
  /** For people: `set Lights.Hall to on`. */
  describe(): string;
  /**
   * Takes one step, the first with `step` 0. An action with more to do calls `run.again`. All that it needs
   * to go on must follow from `step`, because that number alone survives a restart. What it throws is logged.
   */
  perform(run: ActionRun, step: number): void;
}

/** One action of one rule or request. It may have any number of runs at a time. */
export class Action {
  /** How many of its runs wait or are under way. */
  pendingRuns = 0;
  private described: string | undefined;

  constructor(
    readonly scope: Scope,
    /** Its number within the scope, by which the journal knows it. */
    readonly slot: number,
    readonly node: ActionNode<ActionPlan>,
    readonly behaviour: ActionBehaviour,
  ) {}

  /** Short enough to be told for each of its runs. */
  get description(): string {
    return (this.described ??= shortened(this.behaviour.describe(), LONGEST_DESCRIPTION));
  }
}
