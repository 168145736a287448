import type { ByRole } from '../../config/function-roles';
import { formatGroupAddress, type GroupAddress, type IndividualAddress } from '../../datapoints/address';
import type { EtsType } from './ets-type';

export type EtsFormat = 'knxproj' | 'csv' | 'xml' | 'esf';

/** One group address, as much as its export tells. It has no place for a Data Secure key, on purpose. */
export interface EtsAddress {
  readonly address: GroupAddress;
  readonly name: string;
  readonly description?: string;
  /** The names of the ranges around it, from the main group inwards. */
  readonly ranges: readonly string[];
  readonly type?: EtsType;
  /** Whether the type comes from the linked devices, and not from the address itself. */
  readonly isTypeInferred?: boolean;
  /** Whether it comes from the address's role in a function. */
  readonly isTypeOfRole?: boolean;
  /** It commands many devices at once. */
  readonly isCentral?: boolean;
  /** As ETS writes it, such as `2 Bytes`. It helps people to choose a type that is missing. */
  readonly size?: string;
  readonly room?: string;
  /** The address on which the result of this command is reported. */
  readonly status?: GroupAddress;
  readonly isSecure?: boolean;
}

export interface EtsDevice {
  readonly address: IndividualAddress;
  readonly name?: string;
  readonly room?: string;
  /** The address is one that this gateway hands to a tunnel. */
  readonly isTunnel: boolean;
}

/** A function that the project itself has. */
export interface StatedFunction {
  readonly name: string;
  readonly room: string | undefined;
  /** Absent if none of its roles tells. */
  readonly type: 'light' | 'blind' | 'thermostat' | undefined;
  readonly roles: ByRole<GroupAddress>;
  /** The members whose roles are the user's own. */
  readonly others: readonly GroupAddress[];
}

export interface EtsChannelObject {
  /** What the manufacturer says it does, such as `Switch on/off`. */
  readonly purpose: string;
  /** Its flags T and W, if they are known. */
  readonly sends: boolean | undefined;
  readonly listens: boolean | undefined;
  /** The one that it sends on comes first. */
  readonly addresses: readonly GroupAddress[];
}

/** One output of an actuator, or one rocker of a push button. */
export interface EtsChannel {
  readonly objects: readonly EtsChannelObject[];
}

export interface EtsProject {
  readonly format: EtsFormat;
  readonly name?: string;
  /** In ascending order, each address once. */
  readonly addresses: readonly EtsAddress[];
  /** Only a whole project has these two. */
  readonly functions?: readonly StatedFunction[];
  readonly channels?: readonly EtsChannel[];
  /** Only of a whole project, and only if they were asked for. */
  readonly devices?: readonly EtsDevice[];
  /** What was passed over while reading. */
  readonly warnings: readonly string[];
}

export interface ReadOptions {
  /** Ignored if the project is not protected. */
  readonly password?: string;
  /** Called if the project is protected and `password` is absent, and again after a wrong answer. */
  readonly askPassword?: () => Promise<string>;
  /** The code page of a CSV or .esf file that is not Unicode, such as `windows-1250`. */
  readonly encoding?: string;
  readonly withDevices?: boolean;
  readonly onProgress?: (fraction: number) => void;
}

/** Gives what a reader found the order and uniqueness that `EtsProject` promises, and puts its texts on one line. */
export function tidyProject(found: EtsProject): EtsProject {
  const warnings = [...found.warnings];
  const unique = new Map<GroupAddress, EtsAddress>();
  for (const entry of found.addresses.map(tidyAddress)) {
    const first = unique.get(entry.address);
    const label = `${formatGroupAddress(entry.address)} ${entry.name}`;
    if (entry.address === 0) warnings.push(`Left out ${label}: that is the broadcast address.`);
    else if (!first) unique.set(entry.address, entry);
    else {
      if (entry.name !== first.name)
        warnings.push(`Left out ${label}: the address is already ${first.name || 'in the list'}.`);
      if (!first.type && entry.type) unique.set(entry.address, { ...first, type: entry.type });
    }
  }
  const addresses = [...unique.values()].sort((a, b) => a.address - b.address);
  return { ...found, name: oneLine(found.name) || undefined, addresses, warnings };
}

function tidyAddress(entry: EtsAddress): EtsAddress {
  return {
    ...entry,
    name: oneLine(entry.name),
    description: oneLine(entry.description) || undefined,
    ranges: entry.ranges.map((range) => oneLine(range)),
    room: oneLine(entry.room) || undefined,
  };
}

/** As ETS writes it, or a spreadsheet that has saved the export. */
export function isTrue(text = ''): boolean {
  return /^(true|1|wahr|vrai|waar)$/i.test(text);
}

/** It also drops the characters that XML cannot hold. */
export function oneLine(text = ''): string {
  return text
    .replace(/[\s\p{Cc}\ufffe\uffff]+/gu, ' ')
    .trim()
    .normalize();
}
