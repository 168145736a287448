import { KnxError, quote } from '../../base/errors';
import type { XmlElement } from '../../xml/element';
import { escapeText } from '../../xml/escape';
import { QUERIES, type QueryName } from '../queries';
import type { Reply, Session } from '../session';

/** Our one addition to linknx's requests: `<query name="why" id="Lights.Hall"/>`, answered with JSON. */
export function query({ attributes }: XmlElement, session: Session): Reply {
  const { name = '' } = attributes;
  if (!Object.hasOwn(QUERIES, name)) throw new KnxError('unsupported', `This engine has no query ${quote(name)}`);
  const answer: unknown = QUERIES[name as QueryName](attributes, session);
  const reply = (result: unknown): string =>
    `<query status='success'>${escapeText(JSON.stringify(result ?? null))}</query>\n`;
  return answer instanceof Promise ? answer.then(reply) : reply(answer);
}
