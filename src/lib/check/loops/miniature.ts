import { nodesOf } from '../../config/facts';
import { type HouseConfig, readHouseConfig } from '../../engine/grammar';
import type { RulePlan } from '../../engine/rules/rule';
import { childrenOf, element, type XmlElement } from '../../xml/element';

/**
 * A house of only these rules and their objects, without addresses, storage, scripts or any other way out.
 * Conditions on the time or a script become switches, so that a trial can set them either way. Undefined if a rule has an error.
 */
export function miniatureOf(
  rules: readonly RulePlan[],
  { objects }: HouseConfig,
  switchedRules: ReadonlySet<string>,
): HouseConfig | undefined {
  const ruleIds = new Set(rules.map(({ id }) => id));
  // Backwards, so that a `for` takes the place of its condition.
  const nodes = new Map(
    rules
      .flatMap(nodesOf)
      .toReversed()
      .map((node) => [node.xml, node]),
  );
  const standIns: XmlElement[] = [];
  const shrink = (xml: XmlElement): XmlElement[] => {
    const { role, type, facts: { isExternal, isPulse, controls } = {} } = nodes.get(xml) ?? {};
    const isLeftOut = controls ? controls.how === 'cancel' || !ruleIds.has(controls.rule) : isExternal;
    if (role === 'action' && isLeftOut) return [];
    // A pulse is over before the first action runs, and an empty "or" is false.
    if (isPulse) return [element(xml.name, { type: 'or' })];
    if (isExternal) {
      const id = `\0${standIns.length}`;
      standIns.push(element('object', { id }));
      return [element(xml.name, { type: 'object', id, value: 'on' })];
    }
    const attributes = type === 'object-src' ? { ...xml.attributes, type: 'object' } : xml.attributes;
    return [{ name: xml.name, attributes, content: childrenOf(xml).flatMap(shrink) }];
  };
  const ruleElements = rules.map(({ id, active, mode, xml }) =>
    element(
      'rule',
      { id, mode, init: 'eval', active: active || switchedRules.has(id) },
      childrenOf(xml).flatMap(shrink),
    ),
  );
  const used = new Set(rules.flatMap(({ references }) => [...references.objects.keys()]));
  const objectElements = Array.from(used, (id) => {
    const { type, precision, flags } = objects.get(id)?.xml.attributes ?? {};
    return element('object', { id, type, precision, flags });
  });
  const { config, findings } = readHouseConfig(
    element('config', {}, [
      element('objects', {}, [...objectElements, ...standIns]),
      element('rules', {}, ruleElements),
    ]),
  );
  return findings.some(({ severity }) => severity === 'error') ? undefined : config;
}
