import { spawn } from 'node:child_process';
import fs from 'node:fs';
import { type ErrorCode, KnxError, reasonOf, systemCode } from '../base/errors';
import { writeFileAtomically } from '../base/files';
import { SystemdNotifier } from './systemd';

// Node cannot fork, so going into the background means running the same command line again, detached.

const MARK = 'KNX_IN_BACKGROUND';

type Outcome =
  { readonly started: true } | { readonly started: false; readonly code: ErrorCode; readonly message: string };

export interface RunningService {
  /** Must not reject. */
  stop(): Promise<void>;
  /** For SIGHUP. */
  reload?(): Promise<void>;
}

export interface ServiceOptions {
  readonly background: boolean;
  /** Gets the output of the process in the background, which is otherwise thrown away. */
  readonly logFile?: string;
  readonly pidFile?: string;
  /** Stops the service, as SIGTERM and SIGINT do. */
  readonly signal: AbortSignal;
}

/**
 * Runs a service as an init script expects. In the background, this resolves once the other process has started it,
 * and rejects with that one's error. Otherwise it resolves when the service has stopped.
 */
export async function runService(options: ServiceOptions, start: () => Promise<RunningService>): Promise<void> {
  const isChild = process.env[MARK] !== undefined && process.send !== undefined;
  // The commands that rules run must not take themselves for the child.
  Reflect.deleteProperty(process.env, MARK);
  if (options.background && !isChild) return startInBackground(options.logFile);

  const systemd = new SystemdNotifier();
  let service: RunningService | undefined;
  const hangUp = { isDue: false };
  const reload = (): void => {
    // The file may have been read before the edit that this signal is about.
    if (!service) hangUp.isDue = true;
    else if (!options.signal.aborted) void service.reload?.();
  };
  process.on('SIGHUP', reload);
  try {
    service = await start();
    if (options.pidFile !== undefined) await writePidFile(options.pidFile);
  } catch (error) {
    await service?.stop();
    if (isChild)
      await tellParent({
        started: false,
        code: error instanceof KnxError ? error.code : 'engine',
        message: reasonOf(error),
      });
    throw error;
  }
  if (isChild) await tellParent({ started: true });
  if (!options.signal.aborted) systemd.ready();
  if (hangUp.isDue) reload();
  await untilAborted(options.signal);
  systemd.stopping();
  await service.stop();
  process.off('SIGHUP', reload);
  if (options.pidFile !== undefined) removeOwnPidFile(options.pidFile);
}

/** Keeps the process alive, even if the service has nothing open. */
export function untilAborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const keepAlive = setInterval(() => undefined, 2 ** 30);
    const end = (): void => {
      clearInterval(keepAlive);
      resolve();
    };
    if (signal.aborted) end();
    else signal.addEventListener('abort', end, { once: true });
  });
}

function startInBackground(logFile: string | undefined): Promise<void> {
  const output = logFile === undefined ? 'ignore' : openLog(logFile);
  const child = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
    detached: true,
    stdio: ['ignore', output, output, 'ipc'],
    env: { ...process.env, [MARK]: '1' },
  });
  return new Promise((resolve, reject) => {
    child.once('error', reject);
    child.once('close', (code, signal) => {
      const hint = logFile === undefined ? 'Start it in the foreground to see why.' : `See ${logFile}.`;
      reject(
        new KnxError('engine', `The background process ended at its start with ${signal ?? `exit code ${code ?? 0}`}`, {
          hint,
        }),
      );
    });
    child.once('message', (outcome: Outcome) => {
      child.unref();
      if (outcome.started) resolve();
      else reject(new KnxError(outcome.code, outcome.message));
    });
  });
}

function openLog(file: string): number {
  try {
    return fs.openSync(file, 'a');
  } catch (cause) {
    throw new KnxError('file', `Cannot write ${file}: ${reasonOf(cause)}`, { cause });
  }
}

function tellParent(outcome: Outcome): Promise<void> {
  return new Promise((resolve) => {
    process.send?.(outcome, undefined, undefined, () => {
      if (process.connected) process.disconnect();
      resolve();
    });
  });
}

/** An init script may hand an unprivileged daemon a file of its own in a folder that is root's. */
async function writePidFile(file: string): Promise<void> {
  const text = `${process.pid}\n`;
  await writeFileAtomically(file, text).catch((error: unknown) =>
    fs.promises.writeFile(file, text).catch(() => Promise.reject(error as Error)),
  );
}

/** A successor may have written its own number there already. */
function removeOwnPidFile(file: string): void {
  try {
    if (fs.readFileSync(file, 'utf8').trim() === String(process.pid)) fs.unlinkSync(file);
  } catch (error) {
    if (systemCode(error) === undefined) throw error;
  }
}
