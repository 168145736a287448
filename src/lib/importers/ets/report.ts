import { countOf } from '../../base/text';
import { formatGroupAddress } from '../../datapoints/address';
import type { Change } from './merge-object';
import { type PlannedObject, whyUntyped } from './objects';
import type { EtsProject } from './project';

/** What an import found. It is also the output of `--json`. */
export interface ImportReport {
  readonly format: string;
  readonly project?: string;
  readonly addresses: number;
  /** How many addresses have an object in the result. */
  readonly objects: number;
  /** How many addresses have their type from their devices. */
  readonly inferred: number;
  readonly untyped: readonly { readonly gad: string; readonly name: string; readonly reason: string }[];
  /** The addresses that need KNX Data Secure. */
  readonly secure: readonly string[];
  readonly warnings: readonly string[];
  /** Only after a merge. */
  readonly changes?: readonly Change[];
}

const KINDS = ['added', 'changed', 'kept', 'missing'] as const;
const ADDRESS_WIDTH = '31/7/255'.length;

export function reportOf(
  { format, name, addresses, warnings }: EtsProject,
  untyped: readonly PlannedObject[],
): ImportReport {
  return {
    format,
    project: name,
    addresses: addresses.length,
    objects: addresses.length - untyped.length,
    inferred: addresses.filter(({ isTypeInferred }) => isTypeInferred).length,
    untyped: untyped.map(({ entry }) => ({
      gad: formatGroupAddress(entry.address),
      name: entry.name,
      reason: whyUntyped(entry),
    })),
    secure: addresses.filter(({ isSecure }) => isSecure).map(({ address }) => formatGroupAddress(address)),
    warnings,
  };
}

/** For people, with the totals last, where they stay in view. */
export function describeReport(report: ImportReport): string[] {
  const { warnings, untyped, secure, changes } = report;
  const lines = [...warnings];
  if (untyped.length > 0) {
    lines.push(
      'These addresses are written as comments. Give them a type, in ETS or in the file:',
      ...untyped.map(({ gad, name, reason }) => `  ${gad.padEnd(ADDRESS_WIDTH)} ${name} (${reason})`),
    );
  }
  if (secure.length > 0)
    lines.push(`KNX Data Secure, which needs ETS's keyring as <knxconnection keyring>: ${secure.join(' ')}`);
  return [...lines, ...(changes ? describeChanges(changes) : []), totals(report)];
}

function describeChanges(changes: readonly Change[]): string[] {
  return KINDS.flatMap((kind) =>
    changes
      .filter((change) => change.kind === kind)
      .map(({ gad, id, detail }) => `${kind.padEnd(7)} ${gad.padEnd(ADDRESS_WIDTH)} ${id}: ${detail}`),
  );
}

function totals({ addresses, objects, inferred, untyped, changes }: ImportReport): string {
  const total = countOf(addresses, 'address', 'addresses');
  if (changes) {
    const counts = KINDS.map((kind) => {
      const ids = new Set(changes.filter((change) => change.kind === kind).map(({ id }) => id));
      return `${ids.size} ${kind}`;
    });
    return `Merged ${total}: ${counts.join(', ')}.`;
  }
  const inferredPart = inferred > 0 ? ` (${countOf(inferred, 'type')} inferred from devices)` : '';
  const untypedPart = untyped.length > 0 ? `, ${untyped.length} without a type` : '';
  return `Imported ${total}: ${countOf(objects, 'object')}${inferredPart}${untypedPart}.`;
}
