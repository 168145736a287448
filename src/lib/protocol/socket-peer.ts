import type { Socket } from 'node:net';
import type { Timer } from '../time/clock';
import { SECOND } from '../time/duration';
import { type Share, UNFINISHED, UNSENT } from '../base/client-memory';
import { formatHostAndPort, isLoopback } from '../base/endpoint';
import { reasonOf } from '../base/errors';
import { opensLikeBrowser } from '../base/http-guard';
import { LIMITS, MEGABYTE } from '../base/limits';
import { escapeText } from '../xml/escape';
import { MESSAGE_END, MessageSplitter } from './framing';
import type { Protocol } from './protocol';
import type { Peer, Session } from './session';

/** A client that asked for more than the limit at once gets this long to read it. */
const TIME_TO_CATCH_UP = 3 * SECOND;
const LARGEST_BATCH = MEGABYTE / 4;
/** A client that closes without reading resets the connection, and what we had left unread would be lost. */
const LARGEST_READ_AHEAD = MEGABYTE / 4;

/** One client on a TCP or unix socket. */
export class SocketPeer implements Peer {
  readonly name: string;
  private readonly address: string | undefined;
  private readonly session: Session;
  private readonly splitter = new MessageSplitter();
  private readonly unfinished: Share;
  private readonly unsent: Share;
  private opening: string | undefined = '';
  /** What was sent in this turn of the event loop. It leaves in one write. */
  private batch = '';
  private isFlushDue = false;
  private hasEnded = false;
  /** Bytes received since the session was last idle. */
  private readAhead = 0;
  private stall: { readonly timer: Timer; readonly release: () => void; readonly unsent: number } | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly protocol: Protocol,
    private readonly isListed: (address: string) => boolean,
    private readonly isUnix: boolean,
  ) {
    const { remoteAddress, remotePort = 0 } = socket;
    this.address = remoteAddress?.replace(/^::ffff:(?=\d+\.)/, '');
    this.name = isUnix ? 'unix socket' : formatHostAndPort({ host: this.address ?? 'unknown', port: remotePort });
    this.session = protocol.open(this);
    const isLocal = isUnix || isLoopback(this.address ?? '');
    this.unfinished = UNFINISHED.share(isLocal, (reason) => {
      this.session.abandon();
      this.refuse(reason);
    });
    this.unsent = UNSENT.share(isLocal, (reason) => this.drop(reason));
    socket.on('data', (chunk: Buffer) => this.onData(chunk));
    socket.on('drain', () => {
      this.unsent.hold(0);
      this.endStall();
    });
    socket.on('end', () => {
      this.hasEnded = true;
      if (!this.session.isBusy) this.onIdle();
    });
    socket.on('close', () => {
      this.session.close();
      this.splitter.clear();
      this.unsent.hold(0);
      this.endStall();
      this.noteUnfinished();
    });
    socket.resume();
  }

  /** A socket that was reset early has no address any more, and must not pass for a local one. */
  isTrusted(): boolean {
    return this.isUnix || (this.address !== undefined && (isLoopback(this.address) || this.isListed(this.address)));
  }

  send(message: string): void {
    this.batch += message + MESSAGE_END;
    if (this.batch.length > LARGEST_BATCH) this.write();
    if (this.isFlushDue) return;
    this.isFlushDue = true;
    process.nextTick(() => this.flush());
  }

  onIdle(): void {
    this.readAhead = 0;
    this.noteUnfinished();
    if (!this.hasEnded) this.socket.resume();
    else {
      this.write();
      this.socket.end();
    }
  }

  private onData(chunk: Buffer): void {
    if (this.opening !== undefined && this.isBrowser(chunk)) {
      this.drop('it opened with an HTTP request, so it may be a web page from elsewhere');
      return;
    }
    let messages: string[];
    try {
      messages = this.splitter.push(chunk);
    } catch (error) {
      this.refuse(reasonOf(error));
      return;
    }
    this.isFlushDue = true;
    for (const message of messages) this.session.receive(message);
    this.flush();
    this.readAhead = this.session.isBusy ? this.readAhead + chunk.length : 0;
    if (this.readAhead > LARGEST_READ_AHEAD) this.socket.pause();
    this.noteUnfinished();
  }

  private noteUnfinished(): void {
    this.unfinished.hold(this.splitter.heldBytes + this.session.heldBytes);
  }

  private isBrowser(chunk: Buffer): boolean {
    const opening = (this.opening ?? '') + chunk.toString('latin1', 0, 400);
    this.opening = opening.length < 400 && !opening.includes(MESSAGE_END) ? opening : undefined;
    return opensLikeBrowser(opening);
  }

  private flush(): void {
    this.isFlushDue = false;
    this.write();
  }

  private write(): void {
    const { socket, batch } = this;
    this.batch = '';
    if (batch === '' || !socket.writable) return;
    // A long text would wait in three times its size.
    socket.write(batch.length > LARGEST_BATCH ? Buffer.from(batch) : batch);
    if (socket.writableNeedDrain) this.unsent.hold(socket.writableLength);
    if (socket.writableLength <= LIMITS.unsentBytesPerClient) return;
    const tooSlow = (): void =>
      this.drop(`it does not read, and ${LIMITS.unsentBytesPerClient / MEGABYTE} MB unsent is the limit`);
    if (!this.stall) {
      const timer = this.protocol.engine.clock.after(TIME_TO_CATCH_UP, tooSlow);
      this.stall = { timer, release: this.session.hold(), unsent: socket.writableLength };
    } else if (socket.writableLength - this.stall.unsent > LIMITS.unsentBytesPerClient) tooSlow();
  }

  private endStall(): void {
    const { stall } = this;
    this.stall = undefined;
    stall?.timer.cancel();
    stall?.release();
  }

  /** Says why before it hangs up. Closing while data still arrives would reset the connection and lose the reply. */
  private refuse(reason: string): void {
    this.report(reason);
    this.socket.removeAllListeners('data');
    this.session.close();
    this.splitter.clear();
    this.noteUnfinished();
    this.write();
    this.socket.resume().end(`<error>${escapeText(reason)}</error>\n${MESSAGE_END}`);
    const timer = this.protocol.engine.clock.after(SECOND, () => this.socket.destroy());
    this.socket.once('close', () => timer.cancel());
  }

  private drop(reason: string): void {
    this.report(reason);
    this.session.abandon();
    this.socket.destroy();
  }

  private report(reason: string): void {
    this.protocol.faults.report(`${this.address ?? ''} ${reason}`, `Dropped the client ${this.name}: ${reason}`);
  }
}
