import { parseDuration, SECOND } from '../../time/duration';
import { KnxError, quote } from '../../base/errors';
import type { References } from '../../config/model';
import { readLooseActions } from '../../config/read-rule';
import type { Engine } from '../../engine/engine';
import { Later } from '../../engine/eventually';
import { GRAMMAR } from '../../engine/grammar';
import type { Rule } from '../../engine/rules/rule';
import { childrenOf, element, type XmlElement } from '../../xml/element';
import type { Reply, Session } from '../session';

const DEFAULT_TIMEOUT = 60 * SECOND;
const reply = (status: string): string => `<execute status='${status}'/>\n`;

export function execute(request: XmlElement, session: Session): Reply {
  const { engine, host } = session.protocol;
  const stray = childrenOf(request).find(({ name }) => name !== 'action' && name !== 'rule-actions');
  if (stray)
    throw new KnxError('usage', `Unknown execute element <${stray.name}>`, {
      hint: 'It takes action and rule-actions.',
    });
  const timeout = request.attributes.timeout ? parseDuration(request.attributes.timeout) : DEFAULT_TIMEOUT;
  const lists = childrenOf(request, 'rule-actions').map((list) => readRuleActions(list, engine));
  const loose = readLooseActions(element('execute', {}, childrenOf(request, 'action')), GRAMMAR, engine.config);
  if (needsTrust([loose.references, ...lists.map(({ rule }) => rule.config.references)], engine)) {
    session.requireTrust('An action that runs code, sends a message or switches a rule');
  }

  const run = (): Reply => {
    const cause = session.causeOf(request);
    engine.turn(() => {
      for (const { rule, result } of lists) rule.startLists(result, cause);
    });
    const done = engine.execute(loose, cause);
    if (!(done instanceof Later)) return reply('success');
    session.send(reply('ongoing'));
    return new Promise((resolve) => {
      const timer = engine.clock.after(timeout, () => {
        resolve(reply('timeout'));
        // To linknx's clients a timeout ends the actions. To ours it ends only the waiting.
        if (request.attributes.details !== 'true') engine.abandon(loose);
      });
      done.whenDone(() => {
        timer.cancel();
        resolve(reply('success'));
      });
    });
  };
  return host.prepare(loose.references)?.then(run) ?? run();
}

function readRuleActions(
  { attributes: { id = '', list = '' } }: XmlElement,
  engine: Engine,
): { rule: Rule; result: boolean } {
  const rule = engine.rules.get(id);
  if (list !== 'true' && list !== 'false')
    throw new KnxError('usage', `list must be true or false, not ${quote(list)}`);
  return { rule, result: list === 'true' };
}

/** Follows the rules that would be started or evaluated, so that a detour through one gains nothing. */
function needsTrust(start: readonly References[], engine: Engine): boolean {
  const reached = new Set(start);
  for (const references of reached) {
    if (references.needsTrust) return true;
    for (const { attributes } of references.rules) {
      const rule = attributes.type === 'cancel' ? undefined : engine.rules.find(attributes['rule-id'] ?? '');
      if (rule) reached.add(rule.config.references);
    }
  }
  return false;
}
