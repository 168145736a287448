import net from 'node:net';
import { SECOND } from '../time/duration';
import { formatHostAndPort, type HostAndPort } from '../base/endpoint';
import { KnxError, reasonOf } from '../base/errors';
import { LIMITS } from '../base/limits';
import { MESSAGE_END, MessageSplitter } from '../protocol/framing';
import type { Channel, ChannelListener, Transport } from './transport';

const CONNECT_TIMEOUT = 5 * SECOND;
/** The longest reply is a whole configuration, which escaping makes somewhat longer. */
const LONGEST_REPLY = 2 * LIMITS.configurationBytes;

/** TCP, or a unix socket. */
export class SocketTransport implements Transport {
  readonly name: string;

  constructor(private readonly where: HostAndPort | { readonly path: string }) {
    this.name = 'path' in where ? `unix:${where.path}` : formatHostAndPort(where);
  }

  open(listener: ChannelListener): Promise<Channel> {
    return new Promise((resolve, reject) => {
      const socket = net.connect({ ...this.where, noDelay: true, keepAlive: true, keepAliveInitialDelay: 30 * SECOND });
      const fail = (cause: unknown): void => {
        clearTimeout(timer);
        socket.destroy();
        const reason = reasonOf(cause instanceof AggregateError ? cause.errors.at(-1) : cause);
        const hint =
          'Start one with "knx daemon --config FILE", name another with --server, or add --config FILE to run one inside this command.';
        reject(new KnxError('connection', `Cannot reach an engine at ${this.name}: ${reason}`, { hint, cause }));
      };
      const timer = setTimeout(() => fail('timed out'), CONNECT_TIMEOUT);
      socket.once('error', fail).once('connect', () => {
        clearTimeout(timer);
        resolve(channelOn(socket.off('error', fail), listener));
      });
    });
  }
}

function channelOn(socket: net.Socket, listener: ChannelListener): Channel {
  const splitter = new MessageSplitter(LONGEST_REPLY);
  let reason = 'the engine closed the connection';
  let isOpen = true;
  socket.on('data', (chunk: Buffer) => {
    let messages: string[] = [];
    try {
      messages = splitter.push(chunk);
    } catch (error) {
      socket.destroy(error as Error);
    }
    for (const message of messages) if (isOpen) listener.message(message);
  });
  socket.on('error', (error) => (reason = reasonOf(error)));
  socket.on('close', () => {
    if (isOpen) listener.closed(reason);
  });
  return {
    send: (message) => void socket.write(message + MESSAGE_END),
    close: () => {
      isOpen = false;
      socket.destroy();
    },
    keepAlive: (keep) => (keep ? socket.ref() : socket.unref()),
  };
}
