import type { Socket } from 'node:net';
import { PIECE_BYTES, type Share, UNFINISHED, UNSENT } from '../../base/client-memory';
import { isLoopback } from '../../base/endpoint';

/** What one web client costs in memory. Headers, bodies and frames are counted as they arrive, whoever reads them. */
export class HeldMemory {
  /** For whoever has called `keep`, to let go of it. */
  onEvicted: (() => void) | undefined;
  private readonly unfinished: Share;
  private readonly unsent: Share;
  private received = 0;
  private kept = 0;
  private isClosed = false;

  constructor(
    private readonly socket: Socket,
    evict: (reason: string) => void,
  ) {
    const isLocal = isLoopback(socket.remoteAddress ?? '');
    const drop = (reason: string): void => {
      this.kept = 0;
      this.onEvicted?.();
      evict(reason);
    };
    this.unfinished = UNFINISHED.share(isLocal, drop);
    this.unsent = UNSENT.share(isLocal, drop);
    // `on` makes the HTTP parser share the data, and `prependListener` counts them before they are acted on.
    socket.on('data', () => undefined);
    socket.prependListener('data', (chunk: Buffer) => {
      this.setReceived(this.received + chunk.length + (this.received > 0 ? PIECE_BYTES : 0));
    });
    socket.on('drain', () => this.unsent.hold(0));
    socket.on('close', () => {
      this.isClosed = true;
      this.unsent.hold(0);
      this.finishMessage();
    });
  }

  /** What has arrived has been dealt with. */
  finishMessage(): void {
    this.setReceived(0);
  }

  /** So much of what has arrived was no part of a message. */
  discount(bytes: number): void {
    this.setReceived(Math.max(0, this.received - bytes));
  }

  /** How much stays of its finished messages, such as requests that wait. It outlasts the connection. */
  keep(bytes: number): void {
    this.kept = bytes;
    this.setReceived(this.received);
  }

  /** Call it after writing. */
  noteUnsent(): void {
    if (this.socket.writableNeedDrain) this.unsent.hold(this.socket.writableLength);
  }

  private setReceived(bytes: number): void {
    this.received = this.isClosed ? 0 : bytes;
    this.unfinished.hold(this.received + this.kept);
  }
}
