import type { RuleDefinition } from '../api/rules';
import { KnxError, quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import { childOf, childrenOf, element } from '../xml/element';
import { writeIndentedXml } from '../xml/write';
import type { EngineClient } from './engine-client';
import { unlessUnsupported } from './status';

/** Throws an `unknown-rule` error. Of linknx, it gives the rule as that exports it. */
export async function readRuleDefinition(client: EngineClient, id: string): Promise<RuleDefinition> {
  const definition = await client.call('rule', { id }).catch(unlessUnsupported);
  if (definition) return definition;
  const rules = childrenOf(childOf(await client.readElement(element('config', {}, [element('rules')]))), 'rule');
  const ids = rules.map(({ attributes }) => attributes.id ?? '');
  const xml = rules[ids.indexOf(id)];
  if (!xml) throw new KnxError('unknown-rule', `Unknown rule ${quote(id)}`, { hint: didYouMean(id, ids) });
  const active = xml.attributes.active !== 'no';
  return { id, xml: writeIndentedXml(xml), active, activeInFile: active, isSwitchKept: false, pendingActions: 0 };
}

/** As a `set-rule-active` action does, which either engine has. Gives the rule as it then is. */
export async function switchRule(client: EngineClient, id: string, active: boolean): Promise<RuleDefinition> {
  await readRuleDefinition(client, id);
  await client.execute([element('action', { type: 'set-rule-active', 'rule-id': id, active: active ? 'yes' : 'no' })]);
  return readRuleDefinition(client, id);
}
