import net from 'node:net';
import { formatDuration, LONGEST_TIMEOUT } from '../time/duration';
import { formatHostAndPort, type HostAndPort } from '../base/endpoint';
import { KnxError, reasonOf } from '../base/errors';
import { readStreamBytes } from '../base/files';
import { LIMITS } from '../base/limits';
import type { Outcome } from '../automation/call';
import { decodeMessage, formatCall, parseAnswer } from './message';

/** Calls a callback of a communicator, ours or pyknx's. `args` are `key=value` texts. */
export async function sendCall(
  address: HostAndPort,
  name: string,
  args: readonly string[],
  timeout: number,
): Promise<Outcome> {
  const message = formatCall(name, args);
  const where = formatHostAndPort(address);
  const socket = net.connect({ ...address, noDelay: true });
  const state = { isConnected: false };
  socket.once('connect', () => (state.isConnected = true)).write(message);
  const timer = setTimeout(
    () => {
      const problem = `The communicator at ${where} has not answered after ${formatDuration(timeout)}`;
      socket.destroy(new KnxError('timeout', problem, { hint: 'The callback may still run. --timeout waits longer.' }));
    },
    Math.min(timeout, LONGEST_TIMEOUT),
  );
  try {
    return parseAnswer(decodeMessage(await readStreamBytes(socket, 'The answer', LIMITS.messageBytes)));
  } catch (cause) {
    if (cause instanceof KnxError) throw cause;
    const reason = reasonOf(cause instanceof AggregateError ? cause.errors.at(-1) : cause);
    if (state.isConnected) throw new KnxError('connection', `Lost the communicator at ${where}: ${reason}`, { cause });
    const hint = 'Start one with "knx communicator -f FILE", or name another with -c.';
    throw new KnxError('connection', `Cannot reach a communicator at ${where}: ${reason}`, { hint, cause });
  } finally {
    clearTimeout(timer);
    socket.destroy();
  }
}
