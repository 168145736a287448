import path from 'node:path';
import { KnxError, type Place } from '../base/errors';
import { countOf } from '../base/text';
import { formatUserError, placeOfUserError, runUserModule, withSourceLine } from '../automation/loading/user-module';
import { compileUserModule } from '../automation/loading/user-module-compiler';
import type { Finding } from '../config/findings';
import { whileLoading } from './loading';
import type { Stack } from './stack';

export interface LoadOptions {
  /** Gets the tables that the file prints. By default nobody does. */
  readonly print?: (text: string) => void;
}

export interface DeviceFile {
  readonly stacks: Stack[];
  /** Errors only. With any of them, the devices are not fit to run. */
  readonly findings: Finding[];
}

/** Runs a file afresh and returns its devices, which have not been started. Throws its first fault. */
export async function loadDevices(file: string, options: LoadOptions = {}): Promise<Stack[]> {
  const { stacks, findings } = await inspectDeviceFile(file, options);
  const [first, ...others] = findings;
  if (!first) return stacks;
  const more = others.length > 0 ? `"knx device check" also lists ${countOf(others.length, 'more error')}.` : '';
  throw new KnxError('script', first.place ? first.problem : `${file}: ${first.problem}`, {
    place: first.place,
    hint: `${first.hint ?? ''} ${more}`.trim() || undefined,
  });
}

/** As `loadDevices`, but it goes on past a fault where it can. It throws only if the file cannot be read. */
export async function inspectDeviceFile(file: string, { print }: LoadOptions = {}): Promise<DeviceFile> {
  const [built, adopted] = [new Set<Stack>(), new Set<Stack>()];
  const findings: Finding[] = [];
  const loading = {
    name: path.parse(file).name,
    built: (stack: Stack) => built.add(stack),
    adopt: (stack: Stack) => adopted.add(stack),
    fault: (error: unknown) => findings.push(findingOf(error)),
    print: (text: string) => print?.(text),
  };
  try {
    if (/\.py$/i.test(file)) throw pythonFile();
    const compiled = await compileUserModule(file);
    const exported = Object.values(await whileLoading(loading, () => runUserModule(compiled))).flat();
    for (const stack of built) if (exported.includes(stack)) adopted.add(stack);
  } catch (error) {
    if (!(error instanceof KnxError) || error.code !== 'script') throw error;
    findings.push(findingOf(error.cause ?? error));
  }
  if (adopted.size === 0 && findings.length === 0) {
    const hint = `Call stack.mainLoop() before the file ends (await an async main), or export the stack. "knx device create NAME" writes an example.`;
    findings.push({ severity: 'error', problem: 'The file starts no device', hint });
  }
  return { stacks: [...adopted], findings: await Promise.all(findings.map(withSourceLine)) };
}

function pythonFile(): KnxError {
  return new KnxError('script', 'The file is not TypeScript or JavaScript', {
    hint: 'A pKNyX device has to be ported: "knx device create NAME" writes an example, and docs/devices.md has a guide.',
  });
}

/** By its fields, because the file's KnxError may be that of another copy of this library. */
function findingOf(error: unknown): Finding {
  const known = error instanceof Error && error.name === 'KnxError' ? (error as Partial<Finding>) : undefined;
  const place: Place | undefined = known?.place ?? placeOfUserError(error);
  const [headline = ''] = formatUserError(error).split('\n    at ', 1);
  return { severity: 'error', problem: known?.problem ?? headline, place, hint: known?.hint };
}
