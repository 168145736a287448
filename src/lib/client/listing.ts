import { compareByBytes } from '../base/text';
import { looksLikeAddressFilter, parseAddressFilter } from './address-filter';
import type { EngineClient } from './engine-client';
import type { ObjectReading } from './object-info';
import { noMatch } from '../base/id-patterns';
import { isLinknx } from './status';

/** linknx waits a second for each silent device in turn, and a request must not outlast the client's patience. */
const LINKNX_BATCH = 20;

/** The objects that patterns and address filters mean, or all. Our engine does not ask the bus for their values. */
export async function listObjects(
  client: EngineClient,
  patterns: readonly string[],
  signal: AbortSignal,
): Promise<ObjectReading[]> {
  const ids = patterns.length === 0 ? await client.ids() : await idsMatching(client, patterns);
  const size = (await isLinknx(client)) ? LINKNX_BATCH : ids.length;
  const batches: ObjectReading[][] = [];
  for (let start = 0; start < ids.length && !signal.aborted; start += size) {
    batches.push(await client.read(ids.slice(start, start + size), { ask: false }));
  }
  return batches.flat();
}

async function idsMatching(client: EngineClient, patterns: readonly string[]): Promise<string[]> {
  const ids = new Set(await client.match(patterns.filter((pattern) => !looksLikeAddressFilter(pattern))));
  for (const pattern of patterns.filter(looksLikeAddressFilter)) {
    const accepts = parseAddressFilter(pattern);
    const found = (await client.objects()).filter(({ address, listeners }) =>
      listeners.concat(address ?? []).some(accepts),
    );
    if (found.length === 0) throw noMatch(pattern, []);
    for (const { id } of found) ids.add(id);
  }
  return [...ids].sort(compareByBytes);
}
