import { Flags } from '@oclif/core';
import { parseDuration } from '../../time/duration';
import { type HostAndPort, parseHostAndPort } from '../../base/endpoint';
import { KnxError } from '../../base/errors';
import { DEFAULT_ADDRESS } from '../../pyknx/message';
import { callbackAttribute, DEFAULT_COMMUNICATOR_NAME } from '../../config/callbacks';

// The flags that `communicator`, `call` and `conf patch` share. Their names are pyknx's.

export const addressFlag = Flags.custom<HostAndPort>({
  char: 'c',
  helpValue: 'HOST:PORT',
  summary: 'Where the communicator listens. Default: localhost:1029',
  parse: (text) => Promise.resolve(parseHostAndPort(text, DEFAULT_ADDRESS)),
});

export const nameFlag = Flags.custom({
  char: 'n',
  helpValue: 'NAME',
  summary: "The communicator's name: it serves the objects that have a NAMEcallback attribute",
  default: DEFAULT_COMMUNICATOR_NAME,
  parse(name) {
    callbackAttribute(name);
    return Promise.resolve(name);
  },
});

export const argumentFlag = Flags.custom({
  char: 'a',
  helpValue: 'KEY=VALUE',
  multiple: true,
  // Or the callback's name after it would be taken for one more.
  multipleNonGreedy: true,
});

/** In milliseconds. */
export const timeoutFlag = Flags.custom<number>({
  helpValue: 'DURATION',
  parse(text) {
    const milliseconds = parseDuration(text);
    if (milliseconds === 0) throw new KnxError('usage', 'The time must be more than 0');
    return Promise.resolve(milliseconds);
  },
});
