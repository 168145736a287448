import { MEGABYTE } from '../base/limits';
import { MESSAGE_END, MessageSplitter } from '../protocol/framing';
import type { Protocol } from '../protocol/protocol';
import type { Caller } from './http/route';
import type { Connection } from './sockets';

/** With this much unsent, a client's further requests wait until it has caught up. */
const HOLD_ABOVE = MEGABYTE;
const PIECE = 64 * 1024;

/** The XML protocol over a WebSocket: one request or reply a message. A closing byte 4 is allowed, not needed. */
export function serveProtocol(connection: Connection, protocol: Protocol, caller: Caller): void {
  const { socket, stream, memory } = connection;
  let release: (() => void) | undefined;
  const goOn = (): void => {
    const held = release;
    release = undefined;
    held?.();
  };
  const session = protocol.open({
    name: `WebSocket ${caller.address}`,
    isTrusted: () => caller.trusted,
    send(message) {
      connection.send(message);
      if (socket.bufferedAmount > HOLD_ABOVE) release ??= session.hold();
    },
    onIdle() {
      memory.keep(0);
      socket.resume();
    },
  });
  memory.onEvicted = () => session.abandon();
  stream.on('drain', goOn);
  socket.on('message', (data: Buffer) => {
    // Not for a single slow request, because a paused socket also misses the answers to its pings.
    if (session.isBusy) socket.pause();
    const ended = Buffer.concat([data, Buffer.from(MESSAGE_END)]);
    const splitter = new MessageSplitter(Infinity);
    // Piece by piece, because one message may hold millions of tiny requests.
    for (let at = 0; at < ended.length && !stream.destroyed; at += PIECE) {
      for (const request of splitter.push(ended.subarray(at, at + PIECE)))
        if (request.trim() !== '') session.receive(request);
      memory.keep(session.heldBytes);
    }
  });
  socket.on('close', () => {
    session.close();
    goOn();
  });
}
