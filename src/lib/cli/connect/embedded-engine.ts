import { KnxError } from '../../base/errors';
import { countOf } from '../../base/text';
import { EngineClient } from '../../client/engine-client';
import { InProcessTransport } from '../../client/in-process-transport';
import { untilAborted } from '../../daemon/background';
import { type ConfigSource, loadConfigFile, loadConfigText } from '../../check/config-file';
import { Daemon } from '../../daemon/daemon';
import type { DaemonOptions } from '../../daemon/options';
import { toPromise } from '../../engine/eventually';
import type { EngineFlags } from '../framework/client-command';
import { keyringOptionsOf } from '../framework/keyring-flags';
import type { CommandSession } from '../framework/session';
import { devicesIn, type ProjectDevices, readProject } from './read-project';

export interface EmbeddingOptions extends DaemonOptions {
  /** With false, a one-shot command goes ahead although the bus cannot be reached. */
  readonly needsBus?: boolean;
  /** What `knx why` and `knx status` call the client. */
  readonly clientName?: string;
}

/** Runs `work` against an engine inside this process. A one-shot one ends when the actions that were set off have. */
export async function withEmbeddedEngine<T>(
  flags: EngineFlags,
  session: CommandSession,
  { needsBus = true, oneShot = true, clientName = 'this command', ...options }: EmbeddingOptions,
  work: (client: EngineClient, daemon: Daemon) => Promise<T>,
): Promise<T> {
  const source = await sourceOf(flags);
  // Always leave the bus in good order: a gateway would keep the tunnel for minutes.
  const interruption = session.interruption();
  let isOnBus = !oneShot;
  const daemon = await Daemon.start(source, {
    oneShot,
    bus: flags.bus,
    keyring: keyringOptionsOf(flags, session),
    logLevel: flags.verbose ?? (oneShot ? 'warn' : undefined),
    // A bus that cannot be reached becomes the command's error, and is not logged as well.
    console: (line) => {
      if (isOnBus || flags.verbose) session.output.note(line);
    },
    ...options,
  });
  const client = new EngineClient(new InProcessTransport(daemon.protocol, clientName));
  let result: T;
  try {
    if (oneShot && process.listenerCount('SIGHUP') === 0) process.on('SIGHUP', exitOnHangUp);
    if (oneShot && needsBus) await unlessInterrupted(daemon.whenOnBus(), interruption);
    const warning = daemon.hub.status().secure?.warning;
    if (warning !== undefined && !isOnBus && !flags.verbose) session.output.note(warning);
    isOnBus ||= needsBus;
    result = await work(client, daemon);
    if (oneShot) await finishActions(daemon, session, interruption);
  } finally {
    client.close();
    await daemon.stop();
    process.off('SIGHUP', exitOnHangUp);
  }
  const { failed } = daemon.hub.status();
  if (oneShot && needsBus && failed > 0)
    throw new KnxError('connection', `${countOf(failed, 'telegram')} could not be sent`);
  return result;
}

/** The terminal has gone. Unlike dying of the signal, exiting gives a tunnel back. */
function exitOnHangUp(): void {
  process.exit(129);
}

export async function sourceOf(
  { config, project, password }: EngineFlags,
  { withDevices = false } = {},
): Promise<ConfigSource & { readonly devices?: ProjectDevices }> {
  if (config !== undefined) return loadConfigFile(config);
  if (project === undefined) return loadConfigText('<config/>');
  const { etsToConfigText } = await import('../../importers/ets/to-config');
  const content = await readProject(project, password, { withDevices });
  return { ...loadConfigText(etsToConfigText(content), project), devices: devicesIn(content) };
}

async function finishActions(
  { engine, clock }: Daemon,
  { output }: CommandSession,
  interruption: AbortSignal,
): Promise<void> {
  const waiting = engine.pendingRuns.filter(({ due = 0 }) => due - clock.now() > 2000);
  if (waiting.length > 0 && output.isTerminal)
    output.note(`Waiting for ${countOf(waiting.length, 'delayed action')}. Ctrl-C gives up.`);
  // A command that was itself ended by Ctrl-C, such as monitor, has not failed.
  if (!interruption.aborted) await unlessInterrupted(toPromise(engine.whenIdle()), interruption);
}

/** Rejects with an error that `reportFailure` keeps quiet about. */
export async function unlessInterrupted(work: Promise<unknown>, interruption: AbortSignal): Promise<void> {
  const done = new AbortController();
  try {
    await Promise.race([work, untilAborted(AbortSignal.any([done.signal, interruption]))]);
  } finally {
    done.abort();
  }
  interruption.throwIfAborted();
}
