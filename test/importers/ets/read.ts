import path from 'node:path';
import { formatGroupAddress } from '../../../src/lib/datapoints/address';
import { formatEtsType } from '../../../src/lib/importers/ets/ets-type';
import { type EtsProject, readEtsProject, type ReadOptions } from '../../../src/lib/importers/ets/read-project';
import { scratchFolder } from '../../support/scratch';

/** The file's name tells nothing, because the content must. */
export function read(content: string | Uint8Array, options?: ReadOptions): Promise<EtsProject> {
  return readEtsProject(path.join(scratchFolder({ export: content }), 'export'), options);
}

/** Lines such as `1/1/1 Lights/Switch/Lamp 1.001`. */
export function outline({ addresses }: EtsProject): string[] {
  return addresses.map(
    ({ address, ranges, name, type }) =>
      `${formatGroupAddress(address)} ${[...ranges, name].join('/')} ${type ? formatEtsType(type) : '?'}`,
  );
}
