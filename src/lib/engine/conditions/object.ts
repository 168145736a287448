import type { Literal } from '../../config/model';
import type { RuleReader } from '../../config/rule-reader';
import type { Tag } from '../../config/tag';
import { formatIndividualAddress, type IndividualAddress, parseIndividualAddress } from '../../datapoints/address';
import type { Datum } from '../../datapoints/datapoint-type';
import { parseLimit } from '../../datapoints/values';
import type { Attributes } from '../../xml/element';
import type { ConditionBehaviour } from './condition';
import { andThen, type Eventually } from '../eventually';
import type { ConditionKind } from '../grammar';
import type { HouseObject } from '../objects/house-object';
import type { ConditionEvaluator } from './evaluator';
import { type Comparison, isEquality, readComparison } from './comparison';

interface Plan {
  readonly id: string;
  readonly trigger: boolean;
  readonly comparison: Comparison;
  /** Without one, the condition is always true. */
  readonly value: Literal | undefined;
  readonly source: IndividualAddress | undefined;
}

class ObjectCondition implements ConditionBehaviour {
  private readonly object: HouseObject;
  private seen: Datum;
  private seenSource: IndividualAddress = 0;

  constructor(
    private readonly plan: Plan,
    private readonly evaluator: ConditionEvaluator,
  ) {
    this.object = evaluator.object(plan.id, plan.trigger);
    this.seen = this.object.datum;
  }

  test(): Eventually<boolean> {
    if (this.object.isKnown || !this.plan.value) return this.compare();
    return andThen(this.object.whenKnown(), () => this.compare());
  }

  describe(): string {
    const { id, comparison, value, source } = this.plan;
    const sender = source === undefined ? '' : ` from ${formatIndividualAddress(source)}`;
    return (value ? `${id} ${comparison.symbol} ${value.text}` : `${id} has any value`) + sender;
  }

  observed(): string {
    const sender = this.plan.source === undefined ? '' : ` from ${formatIndividualAddress(this.seenSource)}`;
    return `${this.plan.id} was ${this.object.type.format(this.seen)}${sender}`;
  }

  status(): Attributes {
    return { value: this.object.text };
  }

  private compare(): boolean {
    const { object } = this;
    const { comparison, value, source } = this.plan;
    if (this.evaluator.isRecording) {
      this.seen = object.datum;
      this.seenSource = object.lastSource;
    }
    if (source !== undefined && source !== object.lastSource) return false;
    return !value || comparison.holds(object.type.compare(object.datum, object.resolve(value)));
  }
}

function readPlan(tag: Tag, reader: RuleReader<unknown, unknown>, source?: IndividualAddress): Plan {
  const id = reader.object(tag, 'id');
  const comparison = readComparison(tag);
  let value = tag.text('value') === undefined ? undefined : reader.literal(tag, id);
  const type = reader.typeOf(id);
  // With precision="1", "above 20.5" must not turn into "above 21".
  if (type && value?.datum !== undefined && !isEquality(comparison)) {
    const datum = parseLimit(type, value.text);
    if (datum !== value.datum) tag.respell('value', value.text);
    value = { text: value.text, datum };
  }
  reader.declare({ compares: { id, operator: comparison.operator, value } });
  return { id, trigger: reader.trigger(tag, id), comparison, value, source };
}

export const object: ConditionKind = {
  type: 'object',
  read(tag, reader) {
    const plan = readPlan(tag, reader);
    return (evaluator) => new ObjectCondition(plan, evaluator);
  },
};

export const objectSrc: ConditionKind = {
  type: 'object-src',
  read(tag, reader) {
    if (tag.text('src') === undefined) tag.missing('src');
    const source = tag.parse('src', parseIndividualAddress);
    if (source !== undefined) tag.respell('src', formatIndividualAddress(source));
    const plan = readPlan(tag, reader, source);
    return (evaluator) => new ObjectCondition(plan, evaluator);
  },
};
