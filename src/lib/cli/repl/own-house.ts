import { escapeControls } from '../../base/text';
import type { EngineClient } from '../../client/engine-client';
import type { Daemon } from '../../daemon/daemon';
import { extensionsFor, type UserCode } from '../../daemon/user-code';
import type { EngineFlags } from '../framework/client-command';
import { unlessInterrupted, withEmbeddedEngine } from '../connect/embedded-engine';
import type { Repl } from './repl';

/** Runs a whole engine for as long as `work` uses the shell. Its log shows above the prompt. */
export async function withOwnHouse<T>(
  repl: Repl,
  flags: EngineFlags,
  { callbacks, devices }: UserCode,
  work: (client: EngineClient, daemon: Daemon) => Promise<T>,
): Promise<T> {
  // Standard output is for the results of commands.
  const print = (line: string): void => repl.session.output.note(line.replace(/[^\t]+/g, escapeControls));
  const extensions = await extensionsFor({ devices, callbacks: callbacks && { ...callbacks, print } });
  const options = { extensions, oneShot: false, isInteractive: true, clientName: 'the shell' };
  return withEmbeddedEngine(flags, repl.session, options, async (client, daemon) => {
    // The first line should find the bus up. If it stays down, the log says so and the engine keeps trying.
    const firstAttempt = daemon.whenOnBus().catch(() => undefined);
    await unlessInterrupted(firstAttempt, repl.session.interruption());
    return work(client, daemon);
  });
}
