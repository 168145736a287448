import { KnxError } from './errors';

export const MEGABYTE = 1024 * 1024;

/** What keeps one bad file or client from taking a small machine down. docs/safety.md lists them for users. */
export const LIMITS = {
  messageBytes: 16 * MEGABYTE,
  configurationBytes: 64 * MEGABYTE,
  unpackedArchiveBytes: 1024 * MEGABYTE,
  nestingDepth: 64,
  // A tiny element takes a hundred times its size in memory, so the limits in bytes are not enough.
  elementsInMessage: 250_000,
  attributesInMessage: 500_000,
  /** Elements and `${id}`s of the actions in one request. */
  partsToExecute: 25_000,
  /** What a client's change may make a configuration grow to. */
  elementsAfterChange: 100_000,
  bytesAfterChange: 16 * MEGABYTE,
  elementsInFile: 2_000_000,
  attributes: 1000,
  callArguments: 1000,
  replyBytes: 16 * MEGABYTE,
  historyPointsInReply: 200_000,
  waitingCalls: 10_000,
  clients: 1000,
  remoteClients: 900,
  /** These two are for all clients of all servers together. */
  unfinishedBytes: 80 * MEGABYTE,
  unsentBytes: 80 * MEGABYTE,
  valueBytes: 4 * MEGABYTE,
  allValuesBytes: 32 * MEGABYTE,
  unsentBytesPerClient: 8 * MEGABYTE,
  undelayedRuleFirings: 1000,
  pendingActionsPerRule: 1000,
  pendingActions: 10_000,
  /** Of all the requests that are waiting for something. */
  waitingRequestElements: 10_000,
  waitingRequestBytes: 4 * MEGABYTE,
} as const;

export function tooLarge(what: string, limitBytes: number): KnxError {
  return new KnxError('limit', `${what} is larger than the limit of ${limitBytes / MEGABYTE} MB`);
}
