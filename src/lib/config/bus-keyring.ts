import path from 'node:path';
import { parseBusUrls } from '../bus/bus-url';
import { KEYRING_PASSWORD_VARIABLE, type KeyringOptions } from '../bus/open-keyring';
import type { Keyring } from '../bus/secure/keyring';
import type { ObjectConfig } from './model';
import type { BusConfig } from './services-model';

/** The keyring of `<knxconnection>`, whose path counts from the configuration's folder, unless `given` names another. */
export function keyringOf(
  bus: BusConfig | undefined,
  configFile: string | undefined,
  given: KeyringOptions = {},
): KeyringOptions {
  const configured =
    bus?.keyringFile === undefined ? undefined : path.resolve(path.dirname(configFile ?? ''), bus.keyringFile);
  const fromEnvironment = given.file === undefined ? undefined : process.env[KEYRING_PASSWORD_VARIABLE] || undefined;
  return { file: given.file ?? configured, password: given.password ?? fromEnvironment ?? bus?.keyringPassword };
}

/** There, a house can be tried out without its secrets. */
export function isVirtualBus(urls: string): boolean {
  return parseBusUrls(urls).every(({ kind }) => kind === 'virtual');
}

/** The objects that are marked as secured, and whose address has no key. */
export function keylessObjects(
  objects: ReadonlyMap<string, ObjectConfig>,
  keyring: Keyring | undefined,
): ObjectConfig[] {
  return [...objects.values()].filter(
    ({ isSecure, address }) => isSecure && address !== undefined && !keyring?.groupKeys.has(address),
  );
}
