import type { Clock } from '../time/clock';
import { KnxError } from '../base/errors';
import { countOf } from '../base/text';
import type { Finding } from '../config/findings';
import type { HouseConfig } from '../engine/grammar';
import { inspectConfigFile } from './config-file';
import type { Check } from './check';
import { checkFixedConditions } from './fixed-conditions';
import { checkActions } from './idle-actions';
import { checkKeyring } from './keyring';
import { checkLoops } from './loops/loops';
import { checkLuaSyntax } from './lua-syntax';
import { checkMachine } from './machine';
import { checkPlacement } from './misplaced';
import { checkTriggers } from './no-trigger';
import { checkServers } from './servers';
import { checkTimers } from './timers';
import { checkTraps } from './traps';
import { checkAddressTypes } from './type-clash';

export interface CheckReport {
  /** What the file holds: `12 objects, 3 rules`. Absent if it cannot be read as XML. */
  readonly contents?: string;
  /** In the order of their places. */
  readonly findings: readonly Finding[];
}

const CHECKS: readonly Check[] = [
  checkPlacement,
  checkAddressTypes,
  checkTriggers,
  checkFixedConditions,
  checkTimers,
  checkActions,
  checkTraps,
  checkLoops,
  checkLuaSyntax,
  checkServers,
  checkKeyring,
  checkMachine,
];

/** Every fault in a file. It throws only if the file cannot be opened. */
export async function checkFile(file: string, clock: Clock): Promise<CheckReport> {
  try {
    const { config, findings } = await inspectConfigFile(file);
    const { isVisuDocument, checkVisuFile } = await import('../web/visu/check');
    if (isVisuDocument(config.xml)) return { contents: 'CometVisu pages', findings: await checkVisuFile(file) };
    return {
      contents: `${countOf(config.objects.size, 'object')}, ${countOf(config.rules.size, 'rule')}`,
      findings: sortedByPlace([...findings, ...(await checkConfig(config, clock))]),
    };
  } catch (error) {
    if (!(error instanceof KnxError) || (error.code === 'file' && !error.place)) throw error;
    const { problem, place, hint } = error;
    return { findings: [{ severity: 'error', problem, place, hint }] };
  }
}

/** The warnings that need a view of the whole house, or of this machine. */
export async function checkConfig(config: HouseConfig, clock: Clock): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const check of CHECKS) for (const finding of await check(config, clock)) findings.push(finding);
  return findings;
}

function sortedByPlace(findings: readonly Finding[]): Finding[] {
  return findings.toSorted(
    ({ place: a }, { place: b }) => (a?.line ?? 0) - (b?.line ?? 0) || (a?.column ?? 0) - (b?.column ?? 0),
  );
}
