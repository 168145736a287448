import { KnxError } from '../../base/errors';
import { compareByBytes } from '../../base/text';
import type { EngineClient } from '../../client/engine-client';
import type { ObjectInfo, ObjectReading } from '../../client/object-info';
import { matchIds } from '../../base/id-patterns';
import { looksLikeGroupAddress } from '../../datapoints/address';
import type { DatapointType } from '../../datapoints/datapoint-type';
import { datapointType, RAW } from '../../datapoints/registry';

/**
 * Reads what ids, patterns and addresses mean. It first tries them as ids,
 * so that the usual case is one request whatever the size of the house.
 */
export async function readMatching<T>(
  client: EngineClient,
  patterns: readonly string[],
  { anywhere }: { anywhere: boolean },
  read: (ids: readonly string[]) => Promise<T[]>,
): Promise<T[]> {
  if (anywhere) return read(await matchAny(client, patterns));
  if (!patterns.some((pattern) => pattern.includes('*') || looksLikeGroupAddress(pattern))) {
    try {
      return await read([...new Set(patterns)].sort(compareByBytes));
    } catch (error) {
      if (!(error instanceof KnxError && ['unknown-object', 'engine'].includes(error.code))) throw error;
    }
  }
  return read(await client.match(patterns));
}

/** As with pyknx's -R, a pattern may match nothing as long as another one matches. */
async function matchAny(client: EngineClient, patterns: readonly string[]): Promise<string[]> {
  const ids = await client.ids();
  const useful = patterns.filter(
    (pattern) => looksLikeGroupAddress(pattern) || matchIds(pattern, ids, { anywhere: true }).length > 0,
  );
  return client.match(useful.length > 0 ? useful : patterns, { anywhere: true });
}

/** The object that an id or a group address names. */
export async function findObject(client: EngineClient, id: string): Promise<ObjectInfo> {
  if (!looksLikeGroupAddress(id)) return client.describe(id);
  const [object] = await client.objectsAt(id);
  if (object) return object;
  throw new KnxError('unknown-object', `No object has the address ${id}`, {
    hint: '"knx read" and "knx write" need none if you give its type, such as --type 9.001.',
  });
}

/** Asks the bus for an address that needs no object. Without a type, its value is its bytes in hexadecimal. */
export async function readAddress(
  client: EngineClient,
  address: string,
  type: DatapointType | undefined,
): Promise<ObjectReading> {
  const { destination, payload, isShort, source } = await client.query('read-address', { address });
  const shown = type ?? datapointType(RAW);
  const datum = type ? type.decode(isShort ? parseInt(payload, 16) : Buffer.from(payload, 'hex')) : payload;
  if (datum === undefined) {
    throw new KnxError(
      'value',
      `${source} answered on ${destination} with ${payload}, which is no value of type ${shown.id}`,
    );
  }
  return {
    id: destination,
    address: destination,
    caption: `answered by ${source}`,
    type: shown,
    listeners: [],
    flags: '',
    attributes: {},
    quality: 'known' as const,
    isAssumed: false,
    isUnanswered: false,
    ...(type ? { text: type.format(datum), value: type.toValue(datum) } : { text: payload, value: payload }),
  };
}
