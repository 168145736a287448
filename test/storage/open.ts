import path from 'node:path';
import { onTestFinished } from 'vitest';
import { TimeZone } from '../../src/lib/time/time-zone';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import type { PersistenceConfig } from '../../src/lib/config/services-model';
import { datapointType } from '../../src/lib/datapoints/registry';
import { openStorage, type StorageOptions } from '../../src/lib/storage/storage';
import { recordingLogger } from '../support/log';

export const paris = TimeZone.named('Europe/Paris');
export const START = paris.parse('2027-03-09T06:30');

export function filesIn(folder: string, logFolder = '.'): PersistenceConfig {
  return { type: 'file', path: folder, logPath: path.resolve(folder, logFolder), catchUp: 0 };
}

/** A storage that is closed when the test ends. It writes when its clock is advanced. */
export async function open(config: PersistenceConfig, options: Partial<StorageOptions> = {}) {
  const clock = new VirtualClock(START, paris);
  const { logger, lines } = recordingLogger();
  const storage = await openStorage(config, { clock, logger, ...options });
  onTestFinished(() => storage.close());
  /** Lets time pass, for polling. */
  const tick = () => {
    clock.advance(250);
    return storage.status();
  };
  return { storage, clock, lines, tick };
}

export const SWITCH = datapointType('1.001');
export const TEMPERATURE = datapointType('9.001');
export const TEXT = datapointType('28.001');

export const textsOf = (points: readonly { text: string }[]) => points.map(({ text }) => text);
