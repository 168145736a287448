import type { Logger } from '../base/logger';
import type { ServicesConfig, XmlServerConfig } from '../config/services-model';
import type { DaemonStatus } from '../protocol/host';
import type { Protocol } from '../protocol/protocol';
import { type Listening, XmlServer } from '../protocol/xml-server';
import { Service } from './service';

/** The ways in which clients reach the engine. */
export class Servers {
  private readonly xmlServer: XmlServer;
  private readonly xml: Service<XmlServerConfig, Listening>;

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
    this.xmlServer.serve(protocol);
  }

  /** All of them follow the new settings, or none does. */
  async follow(services: ServicesConfig): Promise<void> {
    await this.xml.follow(services.xmlServer);
  }

  status(): Pick<DaemonStatus, 'web' | 'mqtt'> {
    return {};
  }

  async close(): Promise<void> {
    await this.xml.follow(undefined);
    this.xmlServer.disconnectAll();
  }
}
