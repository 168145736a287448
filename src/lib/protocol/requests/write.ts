import { KnxError, quote } from '../../base/errors';
import type { Datum } from '../../datapoints/datapoint-type';
import type { HouseObject } from '../../engine/objects/house-object';
import { childrenOf, type XmlElement } from '../../xml/element';
import type { Reply, Session } from '../session';

const SUCCESS = "<write status='success'/>\n";

/** All values are checked before the first is set. They follow the changes to the configuration, which may add their objects. */
export function write(request: XmlElement, session: Session): Reply {
  const { engine, host } = session.protocol;
  const stray = childrenOf(request).find(({ name }) => name !== 'object' && name !== 'config');
  if (stray)
    throw new KnxError('usage', `Unknown write element <${stray.name}>`, { hint: 'It takes object and config.' });

  const writeValues = (): string => {
    const writes = childrenOf(request, 'object').map(({ attributes: { id = '', value } }) => {
      const object = engine.objects.get(id);
      return { object, datum: parseValue(object, value) };
    });
    const cause = session.causeOf(request);
    engine.turn(() => {
      for (const { object, datum } of writes) object.set(datum, cause);
    });
    return SUCCESS;
  };

  const changes = childrenOf(request, 'config');
  if (changes.length === 0) return writeValues();
  session.requireTrust('Changing the configuration');
  return host.change(changes).then(writeValues);
}

function parseValue(object: HouseObject, text: string | undefined): Datum {
  if (text === undefined) throw new KnxError('usage', `The write to ${quote(object.id)} has no value`);
  try {
    return object.parse(text);
  } catch (error) {
    if (!(error instanceof KnxError)) throw error;
    throw new KnxError(error.code, `${object.id}: ${error.problem}`, { hint: error.hint });
  }
}
