import type { Operator } from '../../config/facts';
import type { Tag } from '../../config/tag';

export interface Comparison {
  readonly operator: Operator;
  readonly symbol: string;
  /** `order` is negative, zero or positive. */
  holds(order: number): boolean;
}

const COMPARISONS = {
  eq: { operator: 'eq', symbol: '=', holds: (order) => order === 0 },
  ne: { operator: 'ne', symbol: '!=', holds: (order) => order !== 0 },
  lt: { operator: 'lt', symbol: '<', holds: (order) => order < 0 },
  gt: { operator: 'gt', symbol: '>', holds: (order) => order > 0 },
  lte: { operator: 'lte', symbol: '<=', holds: (order) => order <= 0 },
  gte: { operator: 'gte', symbol: '>=', holds: (order) => order >= 0 },
} satisfies Record<Operator, Comparison>;

const NAMES = Object.keys(COMPARISONS) as Operator[];

export function readComparison(tag: Tag): Comparison {
  return COMPARISONS[tag.choice('op', NAMES) ?? 'eq'];
}

export function isEquality(comparison: Comparison): boolean {
  return comparison === COMPARISONS.eq || comparison === COMPARISONS.ne;
}
