import type { NamedObject } from '../../client/monitoring';
import { keyringOf } from '../../config/bus-keyring';
import { formatGroupAddress } from '../../datapoints/address';
import { datapointType } from '../../datapoints/registry';
import type { RecordedObject } from '../../recorder/entries';
import type { EngineFlags } from '../framework/client-command';
import type { ProjectDevices } from './read-project';

/** What a command takes from `--config` or `--project` without running an engine on it. */
export interface HouseNames {
  readonly objects: readonly RecordedObject[];
  readonly devices: ProjectDevices | undefined;
  /** The flags that lead onto its bus. */
  readonly connection: Pick<EngineFlags, 'bus' | 'keyring' | 'keyring-password'>;
}

/** An engine on the file itself would run its rules a second time, beside the daemon that the house has. */
export async function houseNamesIn(flags: EngineFlags): Promise<HouseNames | undefined> {
  if (flags.config === undefined && flags.project === undefined) return undefined;
  const { config, devices } = await (await import('./embedded-engine')).sourceOf(flags, { withDevices: true });
  const objects = Array.from(config.objects.values(), ({ id, type, address, listeners }) => {
    return { id, type: type.id, address, listeners };
  });
  const { bus } = config.services;
  const { file, password } = keyringOf(bus, flags.config, { file: flags.keyring, password: flags['keyring-password'] });
  const connection = { bus: flags.bus ?? bus?.url ?? 'virtual:', keyring: file, 'keyring-password': password };
  return { objects, devices, connection };
}

export function namedObject({ id, type, address, listeners }: RecordedObject): NamedObject {
  return {
    id,
    type: datapointType(type),
    listeners: listeners.map(formatGroupAddress),
    address: address === undefined ? undefined : formatGroupAddress(address),
  };
}
