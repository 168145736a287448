import { KnxError, reasonOf } from '../base/errors';
import type { ReadDone } from '../bus/paced-reader';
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
      const destination = parseGroupAddress(address);
      const gad = formatGroupAddress(destination);
      const hint = 'A device answers only if its group object has the R flag.';
      const answered: ReadDone = (outcome, response) => {
        if (response) resolve(reportTelegram(response, 'in', engine));
        else if (outcome === 'silent') reject(new KnxError('timeout', `No device answered on ${gad}`, { hint }));
        else reject(new KnxError('connection', `The read request for ${gad} could not be sent`));
      };
      api.host.hub.tap({ passive: true }).read(destination, answered, { answerTime: ANSWER_TIME });
    }),
};

/** Gives how to stop. */
export const subscribeTelegrams: Operation<{ readonly listener: (telegram: TelegramReport) => void }, () => void> = {
  access: 'anyone',
  input: 'in-process',
  run: ({ api, engine }, { listener }) =>
    api.host.hub.watch((telegram, direction) => listener(reportTelegram(telegram, direction, engine))),
};
