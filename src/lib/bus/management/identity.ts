import { formatIndividualAddress, type IndividualAddress } from '../../datapoints/address';

/** What the first question to an address shows. */
export interface DeviceIdentity {
  /** Such as `1.1.5`. */
  readonly address: string;
  /**
   * `secured`: KNX Secure keeps the rest for ETS.
   * `taken`: something has the address and tells nothing, such as a tunnel, or a device that ETS is talking to.
   */
  readonly state: 'present' | 'secured' | 'taken';
  /** Four hexadecimal digits, such as `07B0`. */
  readonly mask?: string;
  /** What the mask stands for, such as `System B`. */
  readonly system?: string;
}

const SECURED_MASK = 0xffff;

/** By pattern of the mask. Its first digit is the medium. */
const SYSTEMS: readonly (readonly [RegExp, string])[] = [
  [/^[01]01.$/, 'System 1'],
  [/^002.$/, 'System 2'],
  [/^0300$/, 'System 300'],
  [/^.70.$/, 'System 7'],
  [/^.7B0$/, 'System B'],
  [/^091A$/, 'IP router'],
  [/^091.$/, 'Line coupler'],
  [/^2920$/, 'Radio coupler'],
];

export function identify(device: IndividualAddress, mask: number | undefined): DeviceIdentity {
  const address = formatIndividualAddress(device);
  if (mask === undefined) return { address, state: 'taken' };
  if (mask === SECURED_MASK) return { address, state: 'secured' };
  const text = hexWord(mask);
  return { address, state: 'present', mask: text, system: SYSTEMS.find(([pattern]) => pattern.test(text))?.[1] };
}

export function hexWord(word: number): string {
  return word.toString(16).toUpperCase().padStart(4, '0');
}

/** Couplers route by address, so an answer to the address that things leave the factory with never comes back. */
export function wrongLineHint(ownAddress: string | undefined): string | undefined {
  if (!ownAddress?.startsWith('15.15.')) return undefined;
  return `Couplers may not pass answers on to our address, ${ownAddress}. Give the tunnel one of its line in ETS, or use routing://?address=0.0.250.`;
}
