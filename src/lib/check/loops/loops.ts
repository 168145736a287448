import { quote } from '../../base/errors';
import { rulesControlledBy } from '../../config/facts';
import type { Finding } from '../../config/findings';
import type { HouseConfig } from '../../engine/grammar';
import { ruleWarning } from '../check';
import { findCircles } from './circles';
import { miniatureOf } from './miniature';
import { findLoopingRules } from './trial';

const MOST_NAMED_RULES = 10;

/**
 * Rules that set each other off for ever. Most circles in a house settle by themselves, as two objects that mirror
 * each other do, so each one is tried out on the engine, and only one that keeps going is reported.
 */
export function* checkLoops(config: HouseConfig): Iterable<Finding> {
  const switched = rulesControlledBy(config.rules.values(), 'switch');
  for (const circle of findCircles(config)) {
    const miniature = miniatureOf(circle, config, switched);
    const looping = new Set(miniature && findLoopingRules(miniature));
    const [first, ...others] = circle
      .filter(({ id }) => looping.has(id))
      .sort((a, b) => (a.xml.span?.start ?? 0) - (b.xml.span?.start ?? 0));
    if (!first) continue;
    const names = others.slice(0, MOST_NAMED_RULES).map(({ id }) => quote(id));
    if (others.length > names.length) names.push(`${others.length - names.length} more`);
    yield ruleWarning(first, {
      at: first.xml,
      problem:
        others.length === 0
          ? 'it sets itself off in a loop without a delay'
          : `it forms a loop without a delay with ${names.join(', ')}`,
      hint: 'That floods the bus until the engine stops it. Narrow a condition, or give an action a delay.',
    });
  }
}
