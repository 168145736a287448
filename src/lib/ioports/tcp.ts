import net from 'node:net';
import type { Clock } from '../time/clock';
import { SECOND } from '../time/duration';
import type { HostAndPort } from '../base/endpoint';
import { KnxError } from '../base/errors';

// Long enough for the kernel to ask a busy peer three more times.
const CONNECT_TIMEOUT = 10 * SECOND;

/** Starts to connect, to every address of the name in turn. The socket fails if nobody answers in time. */
export function connectTcp({ host, port }: HostAndPort, clock: Clock): net.Socket {
  const socket = net.connect({ host, port, noDelay: true, autoSelectFamily: true });
  const timer = clock.after(CONNECT_TIMEOUT, () => socket.destroy(new KnxError('timeout', 'timed out')));
  return socket.once('connect', () => timer.cancel()).once('close', () => timer.cancel());
}
