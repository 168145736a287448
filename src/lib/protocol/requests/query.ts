import { parseJsonWithinLimit, stringifyWithinLimit } from '../../base/bounded-text';
import { KnxError } from '../../base/errors';
import { textOf, type XmlElement } from '../../xml/element';
import { escapeText } from '../../xml/escape';
import type { Reply, Session } from '../session';

/**
 * Our one addition to linknx's requests, which carries any operation and is answered with JSON.
 * The input is JSON too, or attributes: `<query name="why" id="Lights.Hall"/>`.
 */
export function query(request: XmlElement, session: Session): Reply {
  const { name = '', wait } = request.attributes;
  const answer = session.protocol.api.callRemotely(name, inputOf(request), session.callerOf(request));
  const reply = (result: unknown): string =>
    `<query status='success'>${escapeText(stringifyWithinLimit(result ?? null))}</query>\n`;
  if (!(answer instanceof Promise)) return reply(answer);
  return wait === 'true' ? session.answerLater(request, answer.then(reply)) : answer.then(reply);
}

function inputOf(request: XmlElement): unknown {
  const json = textOf(request).trim();
  try {
    return json === '' ? request.attributes : parseJsonWithinLimit(json);
  } catch (cause) {
    if (cause instanceof KnxError) throw cause;
    throw new KnxError('usage', 'The text of a <query> must be JSON', { cause });
  }
}
