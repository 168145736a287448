import { missingCallbacks, needsJournal } from '../automation/callback-host';
import type { FileContents, Runner } from '../automation/call';
import { DEFAULT_TIMEOUT } from '../automation/dispatcher';
import { EnginePerformer } from '../automation/engine-performer';
import { withSourceLine } from '../automation/loading/user-module';
import { VirtualTransport } from '../automation/virtual/transport';
import { KnxError } from '../base/errors';
import { countOf } from '../base/text';
import type { CheckReport } from '../check/check-file';
import { simulationScopes } from '../client/simulation-scope';
import type { Finding } from '../config/findings';
import type { HouseConfig } from '../engine/grammar';
import { endsWithin } from '../time/deadline';
import { HOUR, SECOND } from '../time/duration';
import { TimeZone } from '../time/time-zone';
import { SimulatedServer } from './simulated-server';
import { Simulation } from './simulation';

const LONGEST_LOAD = 30 * SECOND;
const ignore = (): void => undefined;

/** Runs the file's own lines, but no handler, in a simulated house. It throws only if the file cannot be opened. */
export async function checkCallbacks(file: string, config: HouseConfig, name: string): Promise<CheckReport> {
  const simulation = await Simulation.create(config, {
    from: Date.now(),
    zone: TimeZone.system(),
    stored: false,
    onEvent: ignore,
  });
  const server = new SimulatedServer();
  server.start(simulation);
  try {
    const { names, declarations } = await simulationScopes.run(server, () => load(file, name, simulation));
    const errors = simulation.engine.communicators.automationOf(name).faultsOf(declarations);
    const attributes = Array.from(config.objects.values(), ({ xml }) => xml.attributes);
    const findings: Finding[] = [
      ...errors.map(findingOf),
      ...missingCallbacks(attributes, name, names).map((problem): Finding => ({
        severity: 'warning',
        problem: `The file ${problem}`,
      })),
    ];
    const volatile = config.services.persistence ? undefined : declarations.find(needsJournal);
    if (volatile) {
      const problem = 'Timers and state will not survive a restart of the engine';
      findings.push({ severity: 'warning', problem, place: volatile.place, hint: 'Add <persistence> to <services>.' });
    }
    const contents = `${countOf(declarations.length, 'declaration')}, ${countOf(names.length, 'function')}`;
    return { contents, findings: await Promise.all(findings.map(withSourceLine)) };
  } catch (error) {
    if (!(error instanceof KnxError) || error.code !== 'script') throw error;
    return { findings: [await withSourceLine(findingOf(error))] };
  } finally {
    server.stop();
    await simulation.close();
  }
}

async function load(file: string, name: string, { engine, clock }: Simulation): Promise<FileContents> {
  const transport = new VirtualTransport(engine, { onCall: ignore, onOutput: ignore });
  const runner: Runner = transport.start({
    compiled: await transport.compile(file),
    performer: new EnginePerformer(engine),
    identity: { name, address: undefined },
    timeout: DEFAULT_TIMEOUT,
    onStray: ignore,
    onSlow: ignore,
    onLost: ignore,
  });
  // The file may sleep while it loads.
  const end = clock.now() + HOUR;
  const ticker = setInterval(() => clock.pendingTimers > 0 && clock.step(end), 1);
  try {
    if (await endsWithin(LONGEST_LOAD, runner.loaded)) return await runner.loaded;
    throw new KnxError('script', `${file} does not finish loading`);
  } finally {
    clearInterval(ticker);
    await runner.stop();
  }
}

function findingOf({ problem, place, hint }: KnxError): Finding {
  return { severity: 'error', problem, place, hint };
}
