import { formatGroupAddress, formatIndividualAddress } from '../../datapoints/address';
import type { Keyring, KeyringInterface } from './keyring';

/** What a keyring holds, without a secret. `knx bus keyring --json` prints it. */
export interface KeyringSummary {
  readonly project: string;
  readonly created: string;
  readonly createdBy: string;
  readonly backbone: {
    readonly multicastGroup: string | null;
    readonly latency: number | null;
    readonly secure: boolean;
  } | null;
  /** Also USB interfaces and the backbone's own address, as `type` tells. */
  readonly tunnels: readonly TunnelSummary[];
  readonly groupAddresses: readonly GroupSummary[];
  readonly devices: readonly string[];
}

export interface TunnelSummary {
  readonly address: string | null;
  readonly type: string;
  readonly gateway: string | null;
  readonly user: number | null;
  readonly secure: boolean;
  /** The secured group addresses that ETS has linked to it. */
  readonly groupAddresses: readonly string[];
}

export interface GroupSummary {
  readonly address: string;
  readonly hasKey: boolean;
  /** The tunnels whose telegrams the devices accept there. */
  readonly tunnels: readonly string[];
  readonly senders: readonly string[];
}

export function summariseKeyring(keyring: Keyring): KeyringSummary {
  const { project, created, createdBy, backbone, interfaces, groupKeys, devices } = keyring;
  const groups = sorted([...groupKeys.keys(), ...interfaces.flatMap((each) => [...each.groups.keys()])]);
  return {
    project,
    created,
    createdBy,
    backbone: backbone
      ? {
          multicastGroup: backbone.multicastGroup ?? null,
          latency: backbone.latency ?? null,
          secure: Boolean(backbone.key),
        }
      : null,
    tunnels: interfaces.map(summariseTunnel),
    groupAddresses: groups.map((address) => {
      const linked = interfaces.filter((each) => each.groups.has(address));
      return {
        address: formatGroupAddress(address),
        hasKey: groupKeys.has(address),
        tunnels: sorted(linked.flatMap((each) => each.address ?? [])).map(formatIndividualAddress),
        senders: sorted(linked.flatMap((each) => each.groups.get(address) ?? [])).map(formatIndividualAddress),
      };
    }),
    devices: devices.map(({ address }) => formatIndividualAddress(address)),
  };
}

function summariseTunnel({ address, type, host, user, password, groups }: KeyringInterface): TunnelSummary {
  return {
    address: address === undefined ? null : formatIndividualAddress(address),
    type,
    gateway: host === undefined ? null : formatIndividualAddress(host),
    user: user ?? null,
    secure: password !== undefined,
    groupAddresses: sorted([...groups.keys()]).map(formatGroupAddress),
  };
}

function sorted(addresses: readonly number[]): number[] {
  return [...new Set(addresses)].sort((a, b) => a - b);
}
