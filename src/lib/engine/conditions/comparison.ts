import type { Tag } from '../../config/tag';

export interface Comparison {
  readonly symbol: string;
  /** `order` is negative, zero or positive. */
  holds(order: number): boolean;
}

const COMPARISONS = {
  eq: { symbol: '=', holds: (order) => order === 0 },
  ne: { symbol: '!=', holds: (order) => order !== 0 },
  lt: { symbol: '<', holds: (order) => order < 0 },
  gt: { symbol: '>', holds: (order) => order > 0 },
  lte: { symbol: '<=', holds: (order) => order <= 0 },
  gte: { symbol: '>=', holds: (order) => order >= 0 },
} satisfies Record<string, Comparison>;

const NAMES = Object.keys(COMPARISONS) as (keyof typeof COMPARISONS)[];

export function readComparison(tag: Tag): Comparison {
  return COMPARISONS[tag.choice('op', NAMES) ?? 'eq'];
}

export function isEquality(comparison: Comparison): boolean {
  return comparison === COMPARISONS.eq || comparison === COMPARISONS.ne;
}
