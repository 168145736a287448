import type { Logger } from '../base/logger';
import type { MqttBridge } from '../services/mqtt/mqtt-bridge';
import type { MqttConfig, ServicesConfig, XmlServerConfig } from '../config/services-model';
import type { DaemonStatus } from '../protocol/host';
import type { Protocol } from '../protocol/protocol';
import { type Listening, XmlServer } from '../protocol/xml-server';
import { Service } from './service';

/** The ways in which clients reach the engine. */
export class Servers {
  private readonly xmlServer: XmlServer;
  private readonly xml: Service<XmlServerConfig, Listening>;
  private mqtt: Service<MqttConfig, MqttBridge> | undefined;

  constructor(logger: Logger) {
    this.xmlServer = new XmlServer(logger.about('protocol'));
    this.xml = new Service((config) => this.xmlServer.listen(config));
  }

  /** As `--server` takes it. */
  get xmlAddress(): string | undefined {
    return this.xml.running?.address;
  }

  /** Takes the XML port, before there is an engine. A second daemon on the same file fails here, having touched nothing. */
  async reserve({ xmlServer }: ServicesConfig): Promise<void> {
    await this.xml.follow(xmlServer);
  }

  serve(protocol: Protocol): void {
    const { engine, host } = protocol;
    const parts = { engine, clock: engine.clock, logger: host.logger };
    this.xmlServer.serve(protocol);
    this.mqtt = new Service(async (config) =>
      (await import('../services/mqtt/mqtt-bridge')).startMqttBridge(config, parts),
    );
  }

  /** All of them follow the new settings, or none does. */
  async follow(services: ServicesConfig): Promise<void> {
    const undoes: (() => Promise<unknown>)[] = [];
    try {
      undoes.push(await this.xml.follow(services.xmlServer));
      await this.mqtt?.follow(services.mqtt);
    } catch (error) {
      for (const undo of undoes.reverse()) await undo();
      throw error;
    }
  }

  status(): Pick<DaemonStatus, 'web' | 'mqtt'> {
    return { mqtt: this.mqtt?.running?.status() };
  }

  async close(): Promise<void> {
    await Promise.all([this.xml.follow(undefined), this.mqtt?.follow(undefined)]);
    this.xmlServer.disconnectAll();
  }
}
