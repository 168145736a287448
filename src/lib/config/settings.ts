import { KnxError, quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import { either } from '../datapoints/family';

/** Nothing checks the types of a user's file before it runs, and a misspelt setting must not pass for an absent one. */
export function refuseUnknownSettings(
  settings: unknown,
  keys: readonly string[],
  newNames?: ReadonlyMap<string, string>,
): void {
  if (typeof settings !== 'object' || settings === null) {
    throw new KnxError('value', 'The settings are not an object', { hint: `Write { ${keys.join(', ')} }.` });
  }
  const unknown = Object.keys(settings).find((key) => !keys.includes(key));
  if (unknown === undefined) return;
  const renamed = keys.find((key) => key === newNames?.get(unknown));
  throw new KnxError('value', `Unknown setting ${quote(unknown)}`, {
    hint: renamed ? `Write ${renamed}.` : (didYouMean(unknown, keys) ?? `Use ${either(keys)}.`),
  });
}
