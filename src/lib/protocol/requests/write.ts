import { KnxError } from '../../base/errors';
import { childrenOf, type XmlElement } from '../../xml/element';
import type { Reply, Session } from '../session';

const SUCCESS = "<write status='success'/>\n";

/** Values follow the changes to the configuration, which may add their objects. */
export function write(request: XmlElement, session: Session): Reply {
  const stray = childrenOf(request).find(({ name }) => name !== 'object' && name !== 'config');
  if (stray)
    throw new KnxError('usage', `Unknown write element <${stray.name}>`, { hint: 'It takes object and config.' });

  const writeValues = (): Reply => {
    const values = childrenOf(request, 'object').map(({ attributes: { id = '', value } }) => ({ id, text: value }));
    const { force, wait } = request.attributes;
    const input = { values, force: force === 'true' };
    const written = session.call(wait === 'true' ? 'deliver' : 'write', input, request);
    return written instanceof Promise
      ? session.answerLater(
          request,
          written.then(() => SUCCESS),
        )
      : SUCCESS;
  };
  const changes = childrenOf(request, 'config');
  return changes.length === 0 ? writeValues() : session.call('change', { changes }).then(writeValues);
}
