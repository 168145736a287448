import { DEFAULT_COMMUNICATOR_NAME } from '../config/callbacks';
import type { Extension, ExtensionHouse } from '../engine/extension';
import { CallbackHost } from './callback-host';
import { followEngine } from './engine-events';
import { EnginePerformer } from './engine-performer';
import { LineSplitter } from './lines';

export interface AttachOptions {
  readonly file: string;
  /** `pyknx`, for the attribute `pyknxcallback`. */
  readonly name?: string;
  /** For `initializeUserScript`. */
  readonly args?: Record<string, string>;
  /** Gets what the callbacks print, in place of standard output and standard error. */
  readonly print?: (line: string) => void;
  readonly watch?: boolean;
}

/** Runs a callback file against an engine in this process. It opens no port, and needs no patched file. */
export class CallbacksExtension implements Extension {
  private host: CallbackHost | undefined;
  private readonly lines: LineSplitter | undefined;
  private stopFollowing = (): void => undefined;

  constructor(private readonly options: AttachOptions) {
    this.lines = options.print && new LineSplitter(options.print);
  }

  async start({ engine, logger, prepare }: Omit<ExtensionHouse, 'hub' | 'clock'>): Promise<void> {
    const { file, name = DEFAULT_COMMUNICATOR_NAME, args, watch } = this.options;
    const host = (this.host = await CallbackHost.prepare({
      file,
      args,
      watch,
      logger: logger.about('callbacks'),
      onOutput: (stream, text) => void (this.lines ?? process[stream]).write(text),
    }));
    this.stopFollowing = followEngine(engine, (call) => void host.submit(call), name);
    await host.start({
      performer: new EnginePerformer(engine, prepare && { prepare }),
      identity: { name, address: undefined },
    });
  }

  async stop(): Promise<void> {
    await this.host?.stop(this.stopFollowing);
    this.lines?.flush();
  }
}
