import type { GroupAddress, IndividualAddress } from '../../datapoints/address';
import type { Secret } from './secret';

/** What ETS exports as a `.knxkeys` file, without the keys that would let one reprogram a device. */
export interface Keyring {
  readonly file: string;
  readonly project: string;
  /** As ETS wrote it, such as `2024-05-01T18:30:00`. */
  readonly created: string;
  readonly createdBy: string;
  /** Differs between two exports. */
  readonly signature: string;
  readonly backbone: Backbone | undefined;
  readonly interfaces: readonly KeyringInterface[];
  readonly groupKeys: ReadonlyMap<GroupAddress, Secret<Buffer>>;
  readonly devices: readonly KeyringDevice[];
}

export interface Backbone {
  readonly multicastGroup: string | undefined;
  /** How many milliseconds a frame may be late. */
  readonly latency: number | undefined;
  /** Absent if routing is plain. */
  readonly key: Secret<Buffer> | undefined;
}

/** A tunnel, or another place from which a program may speak. */
export interface KeyringInterface {
  /** `Tunneling`, `USB` or `Backbone`. */
  readonly type: string;
  readonly address: IndividualAddress | undefined;
  /** The gateway that a tunnel belongs to. */
  readonly host: IndividualAddress | undefined;
  readonly user: number | undefined;
  /** Absent if the tunnel is a plain one. */
  readonly password: Secret<string> | undefined;
  readonly authentication: Secret<string> | undefined;
  /** The secured group addresses that ETS has linked to it, each with its other senders. */
  readonly groups: ReadonlyMap<GroupAddress, readonly IndividualAddress[]>;
}

export interface KeyringDevice {
  readonly address: IndividualAddress;
  /** The last that ETS knew of, or 0. */
  readonly sequenceNumber: number;
}
