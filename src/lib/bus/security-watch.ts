import { formatGroupAddress, type GroupAddress } from '../datapoints/address';
import { FaultLog } from '../log/fault-log';
import type { BusParts } from './links/link';
import type { Keyring } from './secure/keyring';

/** Why KNX Secure drops what it receives. */
export type DropReason =
  /** Forged, damaged, or made with another key. */
  | 'wrongMac'
  /** Heard before, or too old. */
  | 'replayed'
  /** Not encrypted where it has to be. */
  | 'plain'
  /** Encrypted for a group address whose key we lack. */
  | 'noKey';

export interface SecureStatus {
  /** Whether the connection in use is a secure tunnel or secure routing. */
  readonly isLinkSecure: boolean;
  /** How many group addresses have a key for Data Secure. */
  readonly groupKeys: number;
  readonly dropped: Readonly<Record<DropReason, number>>;
  /** What makes it likely that devices ignore us, although the link is up. */
  readonly warning?: string;
}

/** Counts and logs what KNX Secure drops, and knows the addresses that lack a key. Every bus has one, keyring or not. */
export class SecurityWatch {
  private readonly dropped = { wrongMac: 0, replayed: 0, plain: 0, noKey: 0 };
  private readonly faults: FaultLog;
  /** Secured addresses without a key: those that ETS has told of, and those that only a telegram has. */
  private readonly keyless = new Map<GroupAddress, 'declared' | 'heard'>();
  private warning: string | undefined;

  constructor(
    { logger, clock }: BusParts,
    private readonly keyring?: Keyring,
    declared: readonly GroupAddress[] = [],
  ) {
    this.faults = new FaultLog(logger, clock, 'warn');
    const linked = keyring?.interfaces.flatMap(({ groups }) => [...groups.keys()]) ?? [];
    for (const address of [...declared, ...linked])
      if (!keyring?.groupKeys.has(address)) this.keyless.set(address, 'declared');
  }

  /** Drops with the same `subject` share a line in the log. Without a message, it is only counted. */
  drop(reason: DropReason, subject?: string | number, message?: string): void {
    this.dropped[reason] += 1;
    if (message !== undefined) this.faults.report(`${reason} ${subject}`, message);
  }

  /** Logs a fault once, and then once an hour. */
  report(key: string, message: string): void {
    this.faults.report(key, message);
  }

  /** Also shows it in the status, until it is called without a message. */
  warn(message?: string): void {
    this.warning = message;
    if (message !== undefined) this.faults.report(message, message);
  }

  heardWithoutKey(address: GroupAddress): void {
    if (!this.keyless.has(address)) this.keyless.set(address, 'heard');
    this.drop('noKey', address, `Ignored a telegram to ${formatGroupAddress(address)}: ${this.lackOfKey()}`);
  }

  /** Whether a telegram that needed no key may pass. */
  admitsPlain(address: GroupAddress): boolean {
    if (this.keyless.size === 0) return true;
    if (this.keyless.get(address) === 'declared') {
      const problem = `Dropped a plain telegram to ${formatGroupAddress(address)}: the address is secured`;
      this.drop('plain', address, `${problem}. If it no longer is, take secure="true" off its object.`);
      return false;
    }
    // ETS may have switched its security off.
    this.keyless.delete(address);
    return true;
  }

  /** Why a telegram to this address must not be sent. */
  refusalOf(address: GroupAddress): string | undefined {
    return this.keyless.size > 0 && this.keyless.has(address) ? this.lackOfKey() : undefined;
  }

  /** Undefined on a bus that has nothing to do with KNX Secure. */
  status(isLinkSecure: boolean): SecureStatus | undefined {
    const { keyring, dropped, warning } = this;
    if (!keyring && !isLinkSecure && Object.values(dropped).every((count) => count === 0)) return undefined;
    const groupKeys = keyring?.groupKeys.size ?? 0;
    return { isLinkSecure, groupKeys, dropped: { ...dropped }, ...(warning !== undefined && { warning }) };
  }

  private lackOfKey(): string {
    return this.keyring
      ? 'it uses KNX Data Secure, and the keyring has no key for it. In ETS, link the address to the tunnel of knx, download the devices and export the keyring again.'
      : 'it uses KNX Data Secure, and there is no key for it. Export the keyring from ETS, and give it with --keyring or as <knxconnection keyring>.';
  }
}
