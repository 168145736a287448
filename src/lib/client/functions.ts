import type { FunctionReport } from '../api/functions';
import { KnxError, quote } from '../base/errors';
import { matchIds } from '../base/id-patterns';
import { didYouMean } from '../base/suggest';
import type { EngineClient } from './engine-client';

/** The functions whose id or room a pattern matches; without patterns, all. */
export async function listFunctions(client: EngineClient, patterns: readonly string[]): Promise<FunctionReport[]> {
  const functions = await client.call('functions', {});
  if (patterns.length === 0) return functions;
  const names = functions.flatMap(({ id, room }) => (room === null ? [id] : [id, room]));
  const wanted = new Set(
    patterns.flatMap((pattern) => {
      const matches = matchIds(pattern, names);
      if (matches.length > 0) return matches;
      const hint = didYouMean(pattern, names) ?? '"knx list --functions" shows them all.';
      throw new KnxError('no-match', `No function or room matches ${quote(pattern)}`, { hint });
    }),
  );
  return functions.filter(({ id, room }) => wanted.has(id) || (room !== null && wanted.has(room)));
}
