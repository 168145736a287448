import { countOf } from '../../base/text';
import { formatGroupAddress } from '../../datapoints/address';
import { RAW } from '../../datapoints/registry';
import type { PlannedFunction } from './function-lines';
import type { Change } from './merge-object';
import { type PlannedObject, whyUntyped } from './objects';
import type { EtsProject } from './project';

interface Listed {
  readonly gad: string;
  readonly name: string;
  readonly reason: string;
}

/** What an import found. It is also the output of `--json`. */
export interface ImportReport {
  readonly format: string;
  readonly project?: string;
  readonly addresses: number;
  /** How many addresses have an object in the result. */
  readonly objects: number;
  /** How many addresses have their type from their devices. */
  readonly inferred: number;
  /** How many have it from their role in a function. */
  readonly fromRoles: number;
  /** ETS gives them no type. They are comments, or with `--untyped raw` objects of raw bytes. */
  readonly untyped: readonly Listed[];
  /** knx cannot read their type. They are objects of raw bytes. */
  readonly unsupported: readonly Listed[];
  /** How many functions were written, and how many of those are guessed. */
  readonly functions: number;
  readonly guessed: number;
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
  written: readonly PlannedObject[],
  functions: readonly PlannedFunction[],
): ImportReport {
  const unread = written.filter(({ type }) => type === undefined || type === RAW);
  const list = ({ entry }: PlannedObject): Listed => ({
    gad: formatGroupAddress(entry.address),
    name: entry.name,
    reason: whyUntyped(entry),
  });
  return {
    format,
    project: name,
    addresses: addresses.length,
    objects: addresses.length - unread.filter(({ type }) => type === undefined).length,
    inferred: addresses.filter(({ isTypeInferred }) => isTypeInferred).length,
    fromRoles: addresses.filter(({ isTypeOfRole }) => isTypeOfRole).length,
    untyped: unread.filter(({ entry }) => !entry.type).map(list),
    unsupported: unread.filter(({ entry }) => entry.type).map(list),
    functions: functions.length,
    guessed: functions.filter(({ isGuessed }) => isGuessed).length,
    secure: addresses.filter(({ isSecure }) => isSecure).map(({ address }) => formatGroupAddress(address)),
    warnings,
  };
}

/** For people, with the totals last, where they stay in view. */
export function describeReport(report: ImportReport): string[] {
  const { warnings, untyped, unsupported, secure, changes, functions, guessed } = report;
  const untypedHeading =
    report.objects < report.addresses
      ? 'These addresses are written as comments. Give them a type, in ETS or in the file, or use --untyped raw:'
      : 'These addresses have no type, and are objects of raw bytes:';
  const lines = [
    ...warnings,
    ...listUnder(untypedHeading, untyped),
    ...listUnder('knx does not support the types of these addresses, so they are objects of raw bytes:', unsupported),
  ];
  if (secure.length > 0)
    lines.push(`KNX Data Secure, which needs ETS's keyring as <knxconnection keyring>: ${secure.join(' ')}`);
  if (changes) lines.push(...describeChanges(changes));
  const doubt =
    guessed > 0 ? `, ${guessed} guessed from names and channels. Check them with: knx list --functions` : '.';
  if (functions > 0) lines.push(`${changes ? 'Added' : 'Found'} ${countOf(functions, 'function')}${doubt}`);
  return [...lines, totals(report)];
}

function listUnder(heading: string, listed: readonly Listed[]): string[] {
  const lines = listed.map(({ gad, name, reason }) => `  ${gad.padEnd(ADDRESS_WIDTH)} ${name} (${reason})`);
  return lines.length > 0 ? [heading, ...lines] : [];
}

function describeChanges(changes: readonly Change[]): string[] {
  return KINDS.flatMap((kind) =>
    changes
      .filter((change) => change.kind === kind)
      .map(({ gad, id, detail }) => `${kind.padEnd(7)} ${gad.padEnd(ADDRESS_WIDTH)} ${id}: ${detail}`),
  );
}

function totals({ addresses, objects, inferred, fromRoles, untyped, unsupported, changes }: ImportReport): string {
  const total = countOf(addresses, 'address', 'addresses');
  if (changes) {
    const counts = KINDS.map((kind) => {
      const ids = new Set(changes.filter((change) => change.kind === kind && !change.isFunction).map(({ id }) => id));
      return `${ids.size} ${kind}`;
    });
    return `Merged ${total}: ${counts.join(', ')}.`;
  }
  const origins = [
    inferred > 0 && `${countOf(inferred, 'type')} inferred from devices`,
    fromRoles > 0 && `${countOf(fromRoles, 'type')} from roles in functions`,
  ].filter(Boolean);
  const inferredPart = origins.length > 0 ? ` (${origins.join(', ')})` : '';
  const unsupportedPart = unsupported.length > 0 ? `, ${unsupported.length} of an unsupported type` : '';
  const untypedPart = untyped.length > 0 ? `, ${untyped.length} without a type` : '';
  return `Imported ${total}: ${countOf(objects, 'object')}${inferredPart}${untypedPart}${unsupportedPart}.`;
}
