import type { ExecuteOutcome } from '../../api/execute';
import { type Eventually, Later, toPromise } from '../../engine/eventually';
import { parseDuration, SECOND } from '../../time/duration';
import { childrenOf, type XmlElement } from '../../xml/element';
import type { Reply, Session } from '../session';

const DEFAULT_TIMEOUT = 60 * SECOND;
const reply = (status: string): string => `<execute status='${status}'/>\n`;

export function execute(request: XmlElement, session: Session): Reply {
  const { attributes } = request;
  const timeout = attributes.timeout ? parseDuration(attributes.timeout) : DEFAULT_TIMEOUT;
  // To linknx's clients a timeout ends the actions. To ours it ends only the waiting.
  const abandon = attributes.details !== 'true';
  const answer = (outcome: Eventually<ExecuteOutcome>): Reply => {
    if (!(outcome instanceof Later)) return reply(outcome);
    session.send(reply('ongoing'));
    return toPromise(outcome).then(reply);
  };
  const started = session.call(
    'execute',
    { actions: childrenOf(request), timeout, abandon, wait: attributes.wait === 'true' },
    request,
  );
  return started instanceof Promise ? started.then(answer) : answer(started);
}
