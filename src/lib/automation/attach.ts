import type { Logger } from '../log/logger';
import { DEFAULT_COMMUNICATOR_NAME } from '../config/callbacks';
import type { Engine } from '../engine/engine';
import type { Protocol } from '../protocol/protocol';
import { CallbackHost } from './callback-host';
import { followEngine } from './engine-events';
import { EnginePerformer } from './engine-performer';
import { LineSplitter } from './lines';

export interface AttachOptions {
  readonly file: string;
  readonly engine: Engine;
  /** Lets a callback run a Lua action in a house that has none of its own. */
  readonly protocol?: Protocol;
  readonly logger: Logger;
  /** `pyknx`, for the attribute `pyknxcallback`. */
  readonly name?: string;
  /** For `initializeUserScript`. */
  readonly args?: Record<string, string>;
  /** Gets what the callbacks print, in place of standard output and standard error. */
  readonly print?: (line: string) => void;
  readonly watch?: boolean;
}

/** Runs a callback file against an engine in this process. It opens no port, and needs no patched file. */
export async function attachCallbacks(options: AttachOptions): Promise<{ close(): Promise<void> }> {
  const { file, engine, protocol, name = DEFAULT_COMMUNICATOR_NAME, args, print, watch } = options;
  const lines = print && new LineSplitter(print);
  const host = await CallbackHost.prepare({
    file,
    args,
    watch,
    logger: options.logger.about('callbacks'),
    onOutput: (stream, text) => void (lines ?? process[stream]).write(text),
  });
  let stopFollowing = (): void => undefined;
  const close = async (): Promise<void> => {
    await host.stop(stopFollowing);
    lines?.flush();
  };
  try {
    stopFollowing = followEngine(engine, (call) => void host.submit(call), name);
    await host.start({
      performer: new EnginePerformer(engine, protocol?.host),
      identity: { name, address: undefined },
    });
  } catch (error) {
    await close();
    throw error;
  }
  return { close };
}
