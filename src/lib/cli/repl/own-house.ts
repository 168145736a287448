import { escapeControls } from '../../base/text';
import type { EngineClient } from '../../client/engine-client';
import type { AttachOptions } from '../../automation/attach';
import type { Daemon } from '../../daemon/daemon';
import type { EngineFlags } from '../framework/client-command';
import { unlessInterrupted, withEmbeddedEngine } from '../connect/embedded-engine';
import type { Shell } from './repl';

/** The users' code that runs beside the engine. */
export interface Residents {
  readonly callbacks?: Pick<AttachOptions, 'file' | 'name' | 'args' | 'watch'>;
  readonly devices?: readonly string[];
}

/** Runs a whole engine for as long as `work` uses the shell. Its log shows above the prompt. */
export async function withOwnHouse<T>(
  shell: Shell,
  flags: EngineFlags,
  { callbacks, devices }: Residents,
  work: (client: EngineClient, daemon: Daemon) => Promise<T>,
): Promise<T> {
  const companions = devices && [(await import('../../devices/companion')).devicesCompanion(devices)];
  const options = { companions, oneShot: false, clientName: 'the shell' };
  return withEmbeddedEngine(flags, shell.session, options, async (client, daemon) => {
    const { engine, protocol, logger } = daemon;
    // Standard output is for the results of commands.
    const print = (line: string): void => shell.session.output.note(line.replace(/[^\t]+/g, escapeControls));
    const { attachCallbacks } = await import('../../automation/attach');
    const attached = callbacks && (await attachCallbacks({ ...callbacks, engine, protocol, logger, print }));
    try {
      // The first line should find the bus up. If it stays down, the log says so and the engine keeps trying.
      const firstAttempt = daemon.whenOnBus().catch(() => undefined);
      await unlessInterrupted(firstAttempt, shell.session.interruption());
      return await work(client, daemon);
    } finally {
      await attached?.close();
    }
  });
}
