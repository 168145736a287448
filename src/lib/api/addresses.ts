import type { SendDone } from '../bus/bus';
import { KnxError } from '../base/errors';
import type { ReadDone } from '../bus/paced-reader';
import { formatGroupAddress, type GroupAddress, parseGroupAddress } from '../datapoints/address';
import type { Payload } from '../datapoints/datapoint-type';
import { datapointType } from '../datapoints/registry';
import { parseLoosely } from '../datapoints/values';
import { USUAL_WAIT } from '../engine/objects/delivery';
import { SECOND } from '../time/duration';
import { flag, type Operation, optional, text } from './operation';
import { reportTelegram, type TelegramReport } from './telegram-report';

// For group addresses, whether or not they have an object.

const ANSWER_TIME = 2 * SECOND;

/** Done when the telegram has left. */
export const send: Operation<{ readonly destination: GroupAddress; readonly payload: Payload }, Promise<void>> = {
  access: 'anyone',
  input: 'in-process',
  run: ({ api, caller }, { destination, payload }) =>
    new Promise((resolve, reject) => {
      const done: SendDone = (error) => {
        if (error) reject(error);
        else resolve();
      };
      const wait = { milliseconds: caller.cause.catchUp ?? USUAL_WAIT };
      api.host.hub.tap({ passive: true }).send({ service: 'write', source: 0, destination, payload }, done, wait);
    }),
};

export interface AddressWrite {
  readonly address: string;
  readonly type: string;
  readonly value: string;
  /** With false, it does not wait for the telegram to leave. */
  readonly wait?: boolean;
}

export const writeAddress: Operation<AddressWrite, Promise<void> | undefined> = {
  access: 'anyone',
  input: { address: text, type: text, value: text, wait: optional(flag) },
  run(context, input) {
    const { clock } = context.engine;
    const type = datapointType(input.type);
    const datum = parseLoosely(type, input.value, () => clock.zone.localTime(clock.now()));
    const sent = send.run(context, { destination: parseGroupAddress(input.address), payload: type.encode(datum) });
    if (input.wait !== false) return sent;
    // The bus logs a telegram that it gives up.
    sent.catch(() => undefined);
    return undefined;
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
