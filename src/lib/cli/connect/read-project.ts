import { formatIndividualAddress } from '../../datapoints/address';
import type { EtsDevice, EtsProject } from '../../importers/ets/project';
import { passwordPrompt } from '../prompts/password';

/** The devices of an ETS project, by addresses such as `1.1.5`. */
export type ProjectDevices = ReadonlyMap<string, EtsDevice>;

/** Reads what `--project` names. */
export async function readProject(
  file: string,
  password: string | undefined,
  { withDevices = false } = {},
): Promise<EtsProject> {
  const { readEtsProject } = await import('../../importers/ets/read-project');
  return readEtsProject(file, {
    password: password ?? (process.env.KNX_PROJECT_PASSWORD || undefined),
    askPassword: passwordPrompt(file),
    withDevices,
  });
}

/** Undefined for an export that holds only group addresses. */
export function devicesIn({ devices }: EtsProject): ProjectDevices | undefined {
  return devices && new Map(devices.map((device) => [formatIndividualAddress(device.address), device]));
}

export function deviceName({ name, isTunnel }: EtsDevice): string | undefined {
  return isTunnel ? `Tunnel of ${name ?? 'a gateway'}` : name;
}
