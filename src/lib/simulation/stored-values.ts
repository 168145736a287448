import type { Clock } from '../time/clock';
import type { Logger } from '../log/logger';
import { countOf } from '../base/text';
import type { HouseConfig } from '../engine/grammar';

/** The texts that the objects with `init="persist"` have in a store of files. A database would need a socket. */
export async function readStoredValues(
  { objects, services: { persistence } }: HouseConfig,
  parts: { readonly clock: Clock; readonly logger: Logger },
): Promise<Map<string, string>> {
  const values = new Map<string, string>();
  const ids = [...objects.values()].filter(({ init }) => init === 'persist').map(({ id }) => id);
  if (!persistence || ids.length === 0) return values;
  if (persistence.type !== 'file') {
    const what = countOf(ids.length, 'stored value');
    parts.logger.warn(`A simulation opens no connection, so it starts without ${what} from ${persistence.type}`);
    return values;
  }
  const { openStorage } = await import('../storage/storage');
  const storage = await openStorage(persistence, { ...parts, readOnly: true });
  try {
    await storage.load(ids);
    for (const id of ids) {
      const text = storage.saved(id);
      if (text !== undefined) values.set(id, text);
    }
  } finally {
    await storage.close();
  }
  return values;
}
