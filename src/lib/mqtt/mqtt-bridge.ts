import type { Api } from '../api/api';
import type { Clock } from '../time/clock';
import type { Logger } from '../log/logger';
import type { MqttConfig } from '../config/services-model';
import type { BrokerStatus } from './broker-connection';

export interface MqttBridge {
  status(): BrokerStatus;
  /** Says `offline` and leaves, within two seconds. */
  close(): Promise<void>;
}

export interface MqttParts {
  readonly api: Api;
  readonly clock: Clock;
  readonly logger: Logger;
}

/** Waits for the MQTT library to load, and never for the broker. It follows changes of the engine's objects. */
export async function startMqttBridge(config: MqttConfig, parts: MqttParts): Promise<MqttBridge> {
  const { ObjectBridge } = await import('./object-bridge');
  return new ObjectBridge(config, { ...parts, logger: parts.logger.about('mqtt') });
}
