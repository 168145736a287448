import type { EngineClient } from '../../client/engine-client';
import type { Daemon } from '../../daemon/daemon';
import type { EngineFlags } from '../client-command';
import { type EmbeddingOptions, withEmbeddedEngine } from '../embedded-engine';
import type { Shell } from './shell';

/** Runs a whole engine for as long as `work` uses the shell. Its log shows above the prompt. */
export function withOwnHouse<T>(
  shell: Shell,
  flags: EngineFlags,
  options: EmbeddingOptions,
  work: (client: EngineClient, daemon: Daemon) => Promise<T>,
): Promise<T> {
  return withEmbeddedEngine(
    flags,
    shell.session,
    { ...options, oneShot: false, clientName: 'the shell' },
    async (client, daemon) => {
      // The first line should find the bus up. If it stays down, the log says so and the engine keeps trying.
      await daemon.whenOnBus().catch(() => undefined);
      return work(client, daemon);
    },
  );
}
