import type { ConditionNode } from '../../config/model';
import type { Attributes } from '../../xml/element';
import { type Eventually, Later } from '../eventually';
import type { ConditionEvaluator } from './evaluator';

/** What a condition type makes of its element: a way to build the condition in a running house. */
export type ConditionPlan = (evaluator: ConditionEvaluator) => ConditionBehaviour;

export interface ConditionBehaviour {
  readonly parts?: readonly Condition[];
  /** Its description says what its parts are. */
  readonly describesParts?: boolean;
  test(): Eventually<boolean>;
  /** For people: `Motion.Stairs = on`. */
  describe(): string;
  /** What it saw in the last evaluation that was recorded: `Motion.Stairs was off`. */
  observed?(): string | undefined;
  /** What linknx adds to its element in a status reply. */
  status?(): Attributes;
  /** When it will next wake its rule, if it keeps time. */
  nextRun?(): number | undefined;
}

/** One node of a condition tree. It remembers its last result, for `knx why --rule`. */
export class Condition {
  private result = false;
  private round = -1;

  constructor(
    readonly node: ConditionNode<ConditionPlan>,
    readonly behaviour: ConditionBehaviour,
    private readonly evaluator: ConditionEvaluator,
  ) {}

  /** Undefined if the last evaluation did not get this far. */
  get lastResult(): boolean | undefined {
    return this.round === this.evaluator.round ? this.result : undefined;
  }

  test(): Eventually<boolean> {
    const result = this.behaviour.test();
    if (result instanceof Later) result.whenDone((value) => this.record(value));
    else this.record(result);
    return result;
  }

  /** The whole tree on one line. */
  summary(): string {
    const parts = this.isCompound ? (this.behaviour.parts ?? []).map((part) => part.summaryAsPart()) : [];
    const own = this.behaviour.describe();
    return parts.length > 1 ? parts.join(` ${own} `) : [own, ...parts].join(' ');
  }

  summaryAsPart(): string {
    return this.isCompound ? `(${this.summary()})` : this.summary();
  }

  private get isCompound(): boolean {
    return this.behaviour.parts !== undefined && !this.behaviour.describesParts;
  }

  private record(result: boolean): void {
    if (!this.evaluator.isRecording) return;
    this.result = result;
    this.round = this.evaluator.round;
  }
}
