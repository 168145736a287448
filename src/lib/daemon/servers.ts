import path from 'node:path';
import { isLoopback } from '../base/endpoint';
import { KnxError, systemCode } from '../base/errors';
import type { Logger } from '../log/logger';
import { DEFAULT_WEB_PORT } from '../config/read-services';
import type {
  HttpServerConfig,
  MqttConfig,
  ServicesConfig,
  WebServerConfig,
  XmlServerConfig,
} from '../config/services-model';
import type { DaemonStatus } from '../api/host';
import type { Protocol } from '../protocol/protocol';
import { type Listening, XmlServer } from '../protocol/xml-server';
import type { MqttBridge } from '../mqtt/mqtt-bridge';
import type { HttpServer } from '../web/http/http-server';
import type { WebServer } from '../web/web-server';
import type { DaemonOptions } from './options';
import { Service } from './service';

interface Parts {
  readonly logger: Logger;
  readonly web: DaemonOptions['web'];
  /** A visu file named in the configuration is looked for beside it. */
  readonly configFile: string | undefined;
  readonly isSandbox: boolean;
  /** Not asked for before `follow`. */
  protocol(): Protocol;
}

/** The ways in which clients reach the engine. */
export class Servers {
  private readonly xmlServer: XmlServer;
  private readonly xml = new Service<XmlServerConfig, Listening>((config) =>
    this.unlessTaken(this.xmlServer.listen(config)),
  );
  private readonly web = new Service<WebServerConfig, WebServer>((config) => this.unlessTaken(this.startWeb(config)));
  private readonly portServer = new Service<HttpServerConfig, HttpServer>((config) =>
    this.unlessTaken(this.startPortServer(config)),
  );
  private readonly mqtt = new Service<MqttConfig, MqttBridge>((config) => this.startMqtt(config));

  constructor(private readonly parts: Parts) {
    this.xmlServer = new XmlServer(parts.logger.about('protocol'));
  }

  /** As `--server` takes it. */
  get xmlAddress(): string | undefined {
    return this.xml.running?.address;
  }

  /** Takes the XML port, before there is an engine. A second daemon on the same file fails here, having touched nothing. */
  async reserve({ xmlServer }: ServicesConfig): Promise<void> {
    await this.xml.follow(xmlServer);
  }

  /** Begins to answer on the XML port. */
  serve(): void {
    this.xmlServer.serve(this.parts.protocol());
  }

  /** All of them follow the new settings, or none does. */
  async follow(services: ServicesConfig): Promise<void> {
    const undoes: (() => Promise<unknown>)[] = [];
    try {
      undoes.push(await this.xml.follow(services.xmlServer));
      undoes.push(await this.web.follow(this.webSettings(services.web)));
      undoes.push(await this.portServer.follow(services.portServer));
      // A broker would keep the values of a trial, and pass them on as those of the house.
      if (!this.parts.isSandbox) await this.mqtt.follow(services.mqtt);
    } catch (error) {
      for (const undo of undoes.reverse()) await undo();
      throw error;
    }
  }

  status(): Pick<DaemonStatus, 'web' | 'mqtt'> {
    const web = this.web.running;
    return { web: web && { url: web.url, clients: web.clients() }, mqtt: this.mqtt.running?.status() };
  }

  async close(): Promise<void> {
    await Promise.all([this.xml, this.web, this.portServer, this.mqtt].map((service) => service.follow(undefined)));
    this.xmlServer.disconnectAll();
  }

  /** A sandbox runs beside the real house, which has the ports. */
  private unlessTaken<T>(starting: Promise<T>): Promise<T | undefined> {
    return starting.catch((error: unknown) => {
      const isTaken = error instanceof KnxError && systemCode(error.cause) === 'EADDRINUSE';
      if (!isTaken || !this.parts.isSandbox) throw error;
      this.parts.logger.notice(`${error.problem}. The sandbox goes without it`);
      return undefined;
    });
  }

  private webSettings(configured: WebServerConfig | undefined): WebServerConfig | undefined {
    const { web: flags, configFile = '.' } = this.parts;
    if (!configured && !flags) return undefined;
    const beside = configured?.visu === undefined ? undefined : path.resolve(path.dirname(configFile), configured.visu);
    const visu = flags?.visu === undefined ? beside : path.resolve(flags.visu);
    return { names: [], ...configured, port: flags?.port ?? configured?.port ?? DEFAULT_WEB_PORT, visu };
  }

  private async startWeb(config: WebServerConfig): Promise<WebServer> {
    const { startWebServer } = await import('../web/web-server');
    const { portServerRoutes } = await import('../web/portserver');
    const protocol = this.parts.protocol();
    const logger = this.parts.logger.about('web');
    const server = await startWebServer(config, { protocol, logger, routes: portServerRoutes(protocol.engine) });
    logger.info(`The page is at ${server.url}${describeReach(config, 'webserver')}`);
    return server;
  }

  private async startPortServer(config: HttpServerConfig): Promise<HttpServer> {
    const { startPortServer } = await import('../web/portserver');
    const logger = this.parts.logger.about('web');
    const server = await startPortServer(config, this.parts.protocol().engine, logger);
    logger.info(`The portserver is at ${server.url}${describeReach(config, 'portserver')}`);
    return server;
  }

  private async startMqtt(config: MqttConfig): Promise<MqttBridge> {
    const { startMqttBridge } = await import('../mqtt/mqtt-bridge');
    const { api, engine } = this.parts.protocol();
    return startMqttBridge(config, { api, clock: engine.clock, logger: this.parts.logger });
  }
}

function describeReach({ host }: HttpServerConfig, element: string): string {
  const isLocal = host === undefined || isLoopback(host);
  return isLocal ? `, on loopback only. To let others in, set <${element} host="0.0.0.0" token="…">` : '';
}
