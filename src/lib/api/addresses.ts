import { KnxError, reasonOf } from '../base/errors';
import { formatGroupAddress, type GroupAddress, parseGroupAddress } from '../datapoints/address';
import type { Payload } from '../datapoints/datapoint-type';
import { datapointType } from '../datapoints/registry';
import { parseLoosely } from '../datapoints/values';
import { SECOND } from '../time/duration';
import { type Operation, text } from './operation';
import { reportTelegram, type TelegramReport } from './telegram-report';

// For group addresses, whether or not they have an object.

const ANSWER_TIME = 2 * SECOND;

export const send: Operation<{ readonly destination: GroupAddress; readonly payload: Payload }, Promise<void>> = {
  access: 'anyone',
  input: 'in-process',
  run: ({ api }, { destination, payload }) =>
    new Promise((resolve, reject) => {
      api.host.hub.tap({ passive: true }).send({ service: 'write', source: 0, destination, payload }, (error) => {
        if (error) reject(new KnxError('connection', `The telegram was not sent: ${reasonOf(error)}`));
        else resolve();
      });
    }),
};

export const writeAddress: Operation<Readonly<Record<'address' | 'type' | 'value', string>>, Promise<void>> = {
  access: 'anyone',
  input: { address: text, type: text, value: text },
  run(context, input) {
    const { clock } = context.engine;
    const type = datapointType(input.type);
    const datum = parseLoosely(type, input.value, () => clock.zone.localTime(clock.now()));
    return send.run(context, { destination: parseGroupAddress(input.address), payload: type.encode(datum) });
  },
};

/** Gives the first response. */
export const readAddress: Operation<{ readonly address: string }, Promise<TelegramReport>> = {
  access: 'anyone',
  input: { address: text },
  run: ({ api, engine }, { address }) =>
    new Promise((resolve, reject) => {
      const { hub } = api.host;
      const destination = parseGroupAddress(address);
      const stopWatching = hub.watch((telegram) => {
        if (telegram.service !== 'response' || telegram.destination !== destination) return;
        stopWatching();
        timer.cancel();
        resolve(reportTelegram(telegram, 'in', engine));
      });
      const timer = engine.clock.after(ANSWER_TIME, () => {
        stopWatching();
        const hint = 'A device answers only if its group object has the R flag.';
        reject(new KnxError('timeout', `No device answered on ${formatGroupAddress(destination)}`, { hint }));
      });
      hub.tap({ passive: true }).send({ service: 'read', source: 0, destination, payload: 0 });
    }),
};

/** Gives how to stop. */
export const subscribeTelegrams: Operation<{ readonly listener: (telegram: TelegramReport) => void }, () => void> = {
  access: 'anyone',
  input: 'in-process',
  run: ({ api, engine }, { listener }) =>
    api.host.hub.watch((telegram, direction) => listener(reportTelegram(telegram, direction, engine))),
};
