import net from 'node:net';
import { KnxError } from '../../../base/errors';
import { HEADER_LENGTH, type Packet, TCP_ENDPOINT } from './packets';
import type { TunnelTransport } from './tunnel';

const HEADER_START = 0x0610;

/** Cuts a stream into packets, by the length in each header. It holds at most one packet, so 64 kB. */
export class PacketCutter {
  private rest: Buffer | undefined;

  /** False after a bad header: nothing tells where the next packet starts. */
  push(chunk: Buffer, found: (packet: Packet) => void): boolean {
    const bytes = this.rest ? Buffer.concat([this.rest, chunk]) : chunk;
    let start = 0;
    while (bytes.length - start >= HEADER_LENGTH) {
      const end = start + bytes.readUInt16BE(start + 4);
      if (bytes.readUInt16BE(start) !== HEADER_START || end < start + HEADER_LENGTH) return false;
      if (end > bytes.length) break;
      found({ service: bytes.readUInt16BE(start + 2), body: bytes.subarray(start + HEADER_LENGTH, end) });
      start = end;
    }
    this.rest = start < bytes.length ? bytes.subarray(start) : undefined;
    return true;
  }
}

/** A TCP connection to a gateway. What is sent before it is up waits for that. */
export class TcpTransport implements TunnelTransport {
  readonly isReliable = true;
  readonly replyTo = TCP_ENDPOINT;
  onPacket: ((packet: Packet) => void) | undefined;
  onError: ((error: Error) => void) | undefined;
  private readonly socket: net.Socket;
  private isClosed = false;

  constructor(
    options: { readonly host: string; readonly port: number; readonly localAddress?: string },
    onConnected: () => void,
  ) {
    const cutter = new PacketCutter();
    const found = (packet: Packet): void => this.onPacket?.(packet);
    this.socket = net.connect({ ...options, family: 4, noDelay: true }, onConnected);
    this.socket.on('data', (chunk) => {
      if (!cutter.push(chunk, found))
        this.fail(new KnxError('connection', 'what the other side sent is not KNXnet/IP'));
    });
    this.socket.on('error', (error) => this.fail(error));
    this.socket.on('end', () => this.fail(new KnxError('connection', 'the gateway closed the connection')));
  }

  get isConnected(): boolean {
    return !this.socket.connecting;
  }

  sendControl(packet: Buffer): void {
    if (!this.isClosed) this.socket.write(packet);
  }

  sendData(packet: Buffer): void {
    this.sendControl(packet);
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.onPacket = this.onError = undefined;
    // The system has what was written, and delivers it after the socket has gone.
    this.socket.destroy();
  }

  /** Ends the connection at once. After a network gap, a close would wait behind data that the system repeats ever more slowly. */
  reset(): void {
    if (!this.isClosed) this.socket.resetAndDestroy();
    this.isClosed = true;
  }

  private fail(error: Error): void {
    const { onError } = this;
    this.close();
    onError?.(error);
  }
}
