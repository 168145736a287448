import { formatHostAndPort, type HostAndPort, isLoopback } from '../base/endpoint';
import { quote, reasonOf } from '../base/errors';
import { Logger, type LogLevel } from '../log/logger';
import { didYouMean } from '../base/suggest';
import { SystemClock } from '../time/system-clock';
import { countOf } from '../base/text';
import { EngineClient } from '../client/engine-client';
import { type EngineLocation, tokenFor, transportTo } from '../client/find-engine';
import type { RunningService } from '../daemon/background';
import { LogOutput } from '../log/log-output';
import type { Call, Outcome } from '../automation/call';
import { CallServer } from './call-server';
import { CallbackHost, type HostOptions } from '../automation/callback-host';
import type { EngineSide } from './engine-side';
import { Printer } from './printer';
import { RemoteEngine } from './remote-engine';

export interface CommunicatorOptions extends Pick<HostOptions, 'file' | 'args' | 'watch' | 'patience'> {
  /** `pyknx`, for the attribute `pyknxcallback`. */
  readonly name: string;
  readonly address: HostAndPort;
  /** With `config` or `bus` the engine runs in this process. */
  readonly engine: EngineLocation & { readonly config?: string; readonly bus?: string };
  readonly logFile?: string;
  readonly logLevel?: LogLevel;
}

/** `knx communicator`: a callback file, the port on which it is called, and its engine. */
export class Communicator implements RunningService {
  private readonly server: CallServer;
  private engine: EngineSide | undefined;
  private stopping: Promise<void> | undefined;

  private constructor(
    private readonly options: CommunicatorOptions,
    private readonly host: CallbackHost,
    private readonly printer: Printer,
    private readonly logger: Logger,
  ) {
    this.server = new CallServer((call) => this.take(call), logger);
  }

  /** Resolves when the callbacks run, or if the engine is not up yet, when the port is open. */
  static async start(options: CommunicatorOptions): Promise<Communicator> {
    const printer = new Printer(options.logFile);
    const log = new LogOutput({ clock: new SystemClock(), level: options.logLevel, console: printer.logLine });
    const logger = new Logger(log, 'callbacks');
    const host = await CallbackHost.prepare({ ...options, logger, onOutput: printer.output });
    const communicator = new Communicator(options, host, printer, logger);
    try {
      await communicator.open();
      return communicator;
    } catch (error) {
      await communicator.stop();
      throw error;
    }
  }

  async reload(): Promise<void> {
    this.printer.close();
    await this.engine?.reload();
    await this.host.reload();
  }

  stop(): Promise<void> {
    return (this.stopping ??= this.close());
  }

  private async open(): Promise<void> {
    const address = await this.server.listen(this.options.address);
    if (!isLoopback(address.host))
      this.logger.warn(`Whoever can reach ${formatHostAndPort(address)} can call every exported function`);
    const engine = (this.engine = await this.findEngine());
    if (await engine.isReady()) {
      await this.run(engine, address);
      return;
    }
    engine
      .whenReady()
      .then(() => (this.stopping ? undefined : this.run(engine, address)))
      .catch((error: unknown) => this.logger.error(reasonOf(error)));
  }

  private async findEngine(): Promise<EngineSide> {
    const { engine: location, name, logLevel } = this.options;
    const { config, bus } = location;
    if (config === undefined && bus === undefined)
      return new RemoteEngine(new EngineClient(transportTo(location), tokenFor(location)), name, this.logger);
    const { InnerEngine } = await import('./inner-engine');
    const options = { bus, logLevel, console: this.printer.logLine };
    return InnerEngine.start(config, options, name, (call) => void this.host.submit(call));
  }

  private async run(engine: EngineSide, address: HostAndPort): Promise<void> {
    const { host, logger } = this;
    const { file, name } = this.options;
    await host.start({ performer: engine.performer, identity: { name, address: [address.host, address.port] } });
    for (const [callback, id] of await engine.wantedCallbacks().catch(() => [])) {
      if (host.names.includes(callback)) continue;
      const hint = didYouMean(callback, host.names) ?? '';
      logger.warn(`${file} exports no ${quote(callback)}, which is the callback of ${id}. ${hint}`.trim());
    }
    logger.info(
      `Listening on ${formatHostAndPort(address)} for the ${countOf(host.names.length, 'function')} of ${file}`,
    );
  }

  private take(call: Call): Promise<Outcome> {
    return this.host.submit(call, call.args.objectId === undefined ? undefined : this.engine?.eventOf(call));
  }

  private async close(): Promise<void> {
    await this.host.stop(async () => {
      await this.server.whenQuiet();
      this.server.stopListening();
      this.engine?.stopEvents();
    });
    this.server.close();
    await this.engine?.close();
    this.printer.close();
  }
}
