import { CallbackHost, type HostOptions } from '../automation/callback-host';
import { threadTransport } from '../automation/callback-thread';
import { formatHostAndPort, type HostAndPort, isLoopback } from '../base/endpoint';
import { reasonOf } from '../base/errors';
import { EngineClient } from '../client/engine-client';
import { type EngineLocation, tokenFor, transportTo } from '../client/find-engine';
import type { Extension } from '../engine/extension';
import { LogOutput } from '../log/log-output';
import { Logger, type LogLevel } from '../log/logger';
import { SystemClock } from '../time/system-clock';
import { CallServer } from './call-server';
import { Printer } from './printer';
import { RemoteEngine } from './remote-engine';
import { describeUnpatched } from './unpatched';

/** An engine in this process. It reloads and stops its extensions itself. */
export interface OwnEngine {
  reload?(): Promise<void>;
  stop(): Promise<void>;
}

export interface CommunicatorOptions extends Pick<HostOptions, 'file' | 'args' | 'watch' | 'timeout'> {
  /** `pyknx`, for the attribute `pyknxcallback`. */
  readonly name: string;
  readonly address: HostAndPort;
  /** Where the engine is, or how to start one. */
  readonly engine: EngineLocation | ((callbacks: Extension, log: (line: string) => void) => Promise<OwnEngine>);
  readonly logFile?: string;
  readonly logLevel?: LogLevel;
}

/** `knx communicator`: a callback file, the port on which it is called, and its engine. */
export class Communicator {
  private readonly server: CallServer;
  private own: OwnEngine | undefined;
  private remote: RemoteEngine | undefined;
  private stopping: Promise<void> | undefined;

  private constructor(
    private readonly options: CommunicatorOptions,
    private readonly host: CallbackHost,
    private readonly printer: Printer,
    private readonly logger: Logger,
  ) {
    this.server = new CallServer(
      (call) => host.submit(call, (started) => this.remote?.admits(started) ?? true),
      logger,
    );
  }

  /** Resolves when the callbacks run, or if the engine is not up yet, when the port is open. */
  static async start(options: CommunicatorOptions): Promise<Communicator> {
    const printer = new Printer(options.logFile);
    const clock = new SystemClock();
    const logger = new Logger(new LogOutput({ clock, level: options.logLevel, console: printer.logLine }), 'callbacks');
    const host = await CallbackHost.prepare({ ...options, clock, logger, transport: threadTransport(printer.output) });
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
    await (this.own ?? this.host).reload?.();
  }

  stop(): Promise<void> {
    return (this.stopping ??= this.close());
  }

  private async open(): Promise<void> {
    const { host, logger, printer } = this;
    const { engine, name, file } = this.options;
    const address = await this.server.listen(this.options.address);
    const where = formatHostAndPort(address);
    if (!isLoopback(address.host)) logger.warn(`Whoever can reach ${where} can call every exported function`);
    const identity = { name, address: [address.host, address.port] } as const;
    const announce = (): void => logger.info(`Listening on ${where} for the ${host.contents} of ${file}`);
    if (typeof engine === 'function') {
      const { CallbacksExtension } = await import('../automation/extension');
      const afterLastChange = (): Promise<void> => this.stopListening();
      this.own = await engine(
        new CallbacksExtension({ ...identity, host: () => host, afterLastChange }),
        printer.logLine,
      );
      announce();
      return;
    }
    const client = new EngineClient(transportTo(engine), tokenFor(engine));
    const remote = (this.remote = new RemoteEngine(client, { name, port: address.port }, host, logger));
    const run = async (): Promise<void> => {
      if (this.stopping) return;
      await host.load({
        performer: remote,
        identity,
        declare: (declarations) => remote.declare(declarations),
        whenReachable: () => remote.whenReachable(),
      });
      await host.begin();
      const objects = await client.objects().catch(() => []);
      host.warnOfMissing(objects.map(({ id, attributes }) => ({ ...attributes, id })));
      const unpatched = await describeUnpatched(client, objects, name).catch(() => undefined);
      if (unpatched !== undefined) logger.warn(unpatched);
      announce();
    };
    if (await remote.isReady()) await run();
    else
      void remote
        .whenReady()
        .then(run)
        .catch((error: unknown) => {
          logger.error(reasonOf(error));
          // A call or a reload tries the file again.
          return host.begin();
        });
  }

  private async stopListening(): Promise<void> {
    await this.server.whenQuiet();
    this.server.stopListening();
  }

  private async close(): Promise<void> {
    this.remote?.giveUp();
    await (this.own?.stop() ?? this.host.stop(() => this.stopListening()));
    this.server.close();
    await this.remote?.close();
    this.printer.close();
  }
}
