import { SECOND } from '../time/duration';
import { KnxError, reasonOf } from '../base/errors';
import type { Telegram } from '../bus/bus';
import { formatGroupAddress, type GroupAddress } from '../datapoints/address';
import type { Payload } from '../datapoints/datapoint-type';
import type { ProtocolHost } from './host';

// For addresses that have no object.

const ANSWER_TIME = 2 * SECOND;

export function writeAddress({ hub }: ProtocolHost, destination: GroupAddress, payload: Payload): Promise<void> {
  return new Promise((resolve, reject) => {
    hub.tap({ passive: true }).send({ service: 'write', source: 0, destination, payload }, (error) => {
      if (error) reject(new KnxError('connection', `The telegram was not sent: ${reasonOf(error)}`));
      else resolve();
    });
  });
}

/** The first response. */
export function readAddress({ hub, engine }: ProtocolHost, destination: GroupAddress): Promise<Telegram> {
  return new Promise((resolve, reject) => {
    const stopWatching = hub.watch((telegram) => {
      if (telegram.service !== 'response' || telegram.destination !== destination) return;
      stopWatching();
      timer.cancel();
      resolve(telegram);
    });
    const timer = engine.clock.after(ANSWER_TIME, () => {
      stopWatching();
      const hint = 'A device answers only if its group object has the R flag.';
      reject(new KnxError('timeout', `No device answered on ${formatGroupAddress(destination)}`, { hint }));
    });
    hub.tap({ passive: true }).send({ service: 'read', source: 0, destination, payload: 0 });
  });
}
