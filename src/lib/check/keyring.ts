import { KnxError, quote } from '../base/errors';
import { openKeyring } from '../bus/open-keyring';
import type { Keyring } from '../bus/secure/keyring';
import { isVirtualBus, keylessObjects, keyringOf } from '../config/bus-keyring';
import type { Finding } from '../config/findings';
import type { HouseConfig } from '../engine/grammar';
import { childOf, placeOf } from '../xml/element';
import { warning } from './check';

/** Opens the keyring if its password is at hand, and names the secured objects that it has no key for. */
export async function checkKeyring({ xml, services: { bus }, objects }: HouseConfig): Promise<Finding[]> {
  const connection = childOf(childOf(xml, 'services'), 'knxconnection');
  const { file, password } = keyringOf(bus, xml.span?.source.file);
  let keyring: Keyring | undefined;
  try {
    if (!connection || isVirtualBus(bus?.url ?? 'virtual:')) return [];
    if (file !== undefined) keyring = await openKeyring(file, { password });
  } catch (error) {
    if (!(error instanceof KnxError)) throw error;
    // Other checks tell of a bad URL and a missing file, and the engine may get the password from its environment.
    if (error.code !== 'file' || error.cause !== undefined) return [];
    return [
      {
        severity: 'error',
        problem: error.problem,
        place: connection && placeOf(connection, 'keyring'),
        hint: error.hint,
      },
    ];
  }
  const hint = keyring
    ? 'In ETS, link the address to the tunnel of knx, download the devices and export the keyring again.'
    : 'Export the keyring from ETS, and name it as <knxconnection keyring>.';
  return keylessObjects(objects, keyring).map(({ id, xml: at }) =>
    warning({ at, attribute: 'secure', problem: `Object ${quote(id)} uses KNX Data Secure, and has no key`, hint }),
  );
}
