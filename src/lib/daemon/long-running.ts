import { installedVersion } from '../base/installation';
import { countOf } from '../base/text';
import type { ConfigSource } from '../check/config-file';
import type { HouseConfig } from '../engine/grammar';
import type { LogOutput } from '../log/log-output';
import type { Logger } from '../log/logger';
import type { ConfigKeeper } from './config-keeper';
import type { DaemonOptions } from './options';
import type { Servers } from './servers';

interface LongRunningParts {
  readonly log: LogOutput;
  readonly logger: Logger;
  readonly servers: Servers;
  readonly keeper: ConfigKeeper;
  readonly options: DaemonOptions;
  readonly isSandbox: boolean;
}

/**
 * What only an engine that stays has: the ports and the log file of its configuration.
 * A one-shot command must leave those to a daemon that runs on the same file.
 */
export class LongRunning {
  constructor(private readonly parts: LongRunningParts) {}

  async prepare({ config, findings }: ConfigSource): Promise<void> {
    this.followLogging(config);
    this.parts.keeper.logWarnings(findings);
    await this.parts.servers.reserve(config.services);
  }

  followServers({ services }: HouseConfig): Promise<void> {
    return this.parts.servers.follow(services);
  }

  followLogging({ logging }: HouseConfig): void {
    this.parts.log.configure(logging && this.parts.isSandbox ? { ...logging, output: undefined } : logging);
  }

  /** `rules` counts those of callback files too. */
  announce({ objects, services }: HouseConfig, rules: number): void {
    const { logger, keeper, options, isSandbox } = this.parts;
    const what = `${countOf(objects.size, 'object')} and ${countOf(rules, 'rule')}`;
    logger.info(`knx ${installedVersion()} is running ${what}${keeper.file ? ` from ${keeper.file}` : ''}`);
    if (isSandbox)
      logger.notice(
        'This is a sandbox: nothing is stored, recorded or sent to MQTT. Commands, mail and ioports are real',
      );
    if (!services.xmlServer) logger.notice('There is no <xmlserver> in <services>, so knx commands cannot connect');
    if (!services.bus?.url && !options.bus)
      logger.notice('There is no <knxconnection> and no --bus, so the bus is a virtual one');
  }
}
