import { onTestFinished, vi } from 'vitest';
import { type BusConfig, createBus } from '../../../src/lib/bus/create-bus';
import type { Clock } from '../../../src/lib/time/clock';
import { SystemClock } from '../../../src/lib/time/system-clock';
import { recordingLogger } from '../../support/log';
import { scratchFolder } from '../../support/scratch';
import { record } from '../harness';
import { type Element, HOUSE, keyringText, unlock } from './keyrings';
import { SecureGateway } from './secure-gateway';

export async function startGateway(settings: Partial<SecureGateway> = {}): Promise<SecureGateway> {
  const gateway = Object.assign(await SecureGateway.start(), settings);
  onTestFinished(() => gateway.close());
  return gateway;
}

export interface SecureOptions extends Pick<BusConfig, 'keyless'> {
  /** The keyring's, or null for none. */
  content?: Element[] | null;
  clock?: Clock;
  /** Where sequence numbers are kept. */
  state?: string;
}

export async function openSecureBus(url: string, options: SecureOptions = {}) {
  const { content = HOUSE, clock = new SystemClock(), state = scratchFolder(), keyless } = options;
  vi.stubEnv('STATE_DIRECTORY', state);
  const { logger, lines } = recordingLogger('debug');
  const keyring = content ? await unlock(keyringText(content)) : undefined;
  const bus = createBus({ url, keyring, keyless, sendInterval: 0 }, { clock, logger });
  onTestFinished(() => bus.close().finally(() => void vi.unstubAllEnvs()));
  const warnings = () => lines.filter((line) => line.startsWith('warn'));
  return { ...record(bus), bus, lines, warnings, state, dropped: () => bus.status().secure?.dropped };
}
