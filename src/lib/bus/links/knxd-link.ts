import net from 'node:net';
import type { Clock, Timer } from '../../time/clock';
import { SECOND } from '../../time/duration';
import { isLoopback } from '../../base/endpoint';
import { reasonOf } from '../../base/errors';
import { BROADCAST, copyTpdu } from '../frames/frame';
import type { KnxdUrl } from '../bus-url';
import { KnxdManagementSocket, type ManagementPurpose } from './knxd-management-socket';
import type { Link, LinkEvents, Outgoing } from './link';

// knxd's client protocol: each message is a 2-byte length, a 2-byte type and a body.
const OPEN_GROUP_SOCKET = 0x26;
const GROUP_PACKET = 0x27;
/** Far above any message of knxd's, and far below what the text of another protocol reads as. */
const LONGEST_MESSAGE = 1024;

const BUFFER_BYTES = 16 * 1024;
const MOST_UNSENT_BYTES = 256 * 1024;
const ANSWER_TIMEOUT = 5 * SECOND;
const PROBE_INTERVAL = 5 * SECOND;
const CLOSE_TIMEOUT = SECOND;

/** A group socket on knxd or eibd. Every telegram of a house passes here, so it allocates little and never waits. */
export class KnxdLink implements Link {
  readonly address = undefined;
  private socket: net.Socket | undefined;
  private probe: net.Socket | undefined;
  private readonly management = new Map<ManagementPurpose, KnxdManagementSocket>();
  private timer: Timer | undefined;
  private state: 'connecting' | 'up' | 'finished' = 'connecting';
  private readonly input = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  /** The start of a message whose end has not arrived. */
  private partial: Buffer | undefined;
  private output = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  private outputLength = 0;
  /** The telegrams in `output`. */
  private batch: Outgoing[] = [];
  /** Batches that the kernel had no room for. */
  private readonly backlog: Outgoing[][] = [];
  private willFlush = false;
  private isCongested = false;

  constructor(
    private readonly url: KnxdUrl,
    private readonly events: LinkEvents,
    private readonly clock: Clock,
  ) {}

  get ready(): boolean {
    return this.state === 'up' && !this.isCongested;
  }

  connect(): void {
    const where = whereIs(this.url);
    // `onread` skips the stream machinery and its buffer per packet.
    this.socket = net.connect({ ...where, onread: { buffer: this.input, callback: (length) => this.receive(length) } });
    this.socket.on('error', (error) => this.fail(reasonOf(error)));
    this.socket.on('end', () => this.fail('knxd closed the connection'));
    this.socket.write(Uint8Array.of(0, 5, 0, OPEN_GROUP_SOCKET, 0, 0, 0));
    this.timer = this.clock.after(ANSWER_TIMEOUT, () => this.fail('knxd does not answer'));
  }

  transmit(outgoing: Outgoing): void {
    const { destination, isGroup, tpdu } = outgoing.frame;
    if (!isGroup || (destination === BROADCAST && !outgoing.telegram)) {
      this.managementSocket(isGroup ? 'broadcast' : 'individual').transmit(outgoing);
      return;
    }
    const length = 4 + tpdu.length;
    if (this.outputLength + 2 + length > this.output.length)
      this.output = Buffer.concat([this.output], 2 * this.output.length);
    const { output, outputLength: start } = this;
    output[start] = length >> 8;
    output[start + 1] = length;
    output[start + 2] = 0;
    output[start + 3] = GROUP_PACKET;
    output[start + 4] = destination >> 8;
    output[start + 5] = destination;
    for (let index = 0; index < tpdu.length; index++) output[start + 6 + index] = tpdu[index] ?? 0;
    this.outputLength += 2 + length;
    this.batch.push(outgoing);
    if (this.outputLength >= MOST_UNSENT_BYTES) this.isCongested = true;
    if (this.willFlush) return;
    this.willFlush = true;
    process.nextTick(() => this.flush());
  }

  async close(): Promise<void> {
    const { socket } = this;
    this.flush();
    const wasUp = this.state === 'up';
    this.state = 'finished';
    this.timer?.cancel();
    if (this.management.size > 0) await Promise.all(Array.from(this.management.values(), (each) => each.close()));
    if (socket && wasUp && !socket.destroyed) {
      // knxd hangs up when it has read everything. Hanging up first could discard what it has not.
      const limit = setTimeout(() => socket.destroy(), CLOSE_TIMEOUT);
      await new Promise((resolve) => socket.end().once('close', resolve));
      clearTimeout(limit);
    }
    this.release('the connection to knxd was closed');
  }

  private managementSocket(purpose: ManagementPurpose): KnxdManagementSocket {
    const open = this.management.get(purpose);
    const socket =
      open && !open.isFinished ? open : new KnxdManagementSocket(purpose, whereIs(this.url), this.events, this.clock);
    this.management.set(purpose, socket);
    return socket;
  }

  private receive(length: number): boolean {
    const bytes = this.partial ? Buffer.concat([this.partial, this.input.subarray(0, length)]) : this.input;
    const end = length + (this.partial?.length ?? 0);
    let start = 0;
    // Whatever the listeners send in return leaves below, in one write.
    this.willFlush = true;
    while (end - start >= 2 && this.state !== 'finished') {
      const size = wordAt(bytes, start);
      if (size < 2 || size > LONGEST_MESSAGE) this.fail('the other side is not knxd');
      else if (start + 2 + size > end) break;
      else this.handleMessage(bytes, start + 2, (start += 2 + size));
    }
    this.partial = start < end && this.state !== 'finished' ? Buffer.from(bytes.subarray(start, end)) : undefined;
    this.flush();
    return true;
  }

  private handleMessage(bytes: Buffer, start: number, end: number): void {
    const type = wordAt(bytes, start);
    if (this.state === 'up') {
      if (type !== GROUP_PACKET || end <= start + 6) return;
      const tpdu = copyTpdu(bytes, start + 6, end);
      this.events.frame({
        source: wordAt(bytes, start + 2),
        destination: wordAt(bytes, start + 4),
        isGroup: true,
        tpdu,
      });
    } else if (type === OPEN_GROUP_SOCKET) {
      this.state = 'up';
      this.timer?.cancel();
      if (this.url.kind === 'ip' && !isLoopback(this.url.host)) this.watchHost(this.url.host, this.url.port);
      this.events.up();
    } else this.fail('knxd refused to open a group socket');
  }

  private flush(): void {
    const { socket, batch, outputLength } = this;
    this.willFlush = false;
    if (outputLength === 0 || !socket) return;
    this.batch = [];
    this.outputLength = 0;
    socket.write(this.output.subarray(0, outputLength));
    if (socket.errored) {
      this.batch = batch;
      this.fail(reasonOf(socket.errored));
    } else if (socket.writableLength > 0 || this.backlog.length > 0) {
      this.holdUntilWritten(socket, batch);
    } else {
      for (const outgoing of batch) this.events.sent(outgoing);
      if (this.isCongested) this.relieve();
    }
  }

  private holdUntilWritten(socket: net.Socket, batch: Outgoing[]): void {
    // The socket still refers to the old buffer.
    this.output = Buffer.allocUnsafeSlow(BUFFER_BYTES);
    this.backlog.push(batch);
    this.isCongested = true;
    socket.write('', (error) => {
      if (error || socket.destroyed) return;
      for (const outgoing of this.backlog.shift() ?? []) this.events.sent(outgoing);
      if (this.backlog.length === 0) this.relieve();
    });
  }

  private relieve(): void {
    this.isCongested = false;
    this.events.ready();
  }

  /**
   * TCP's keep-alive rests while sent data is unacknowledged, so writes to a machine that has lost its power would
   * vanish for a quarter of an hour. The protocol has no ping: after writes into silence, we knock on the port.
   */
  private watchHost(host: string, port: number): void {
    const { bytesRead, bytesWritten } = this.socket ?? {};
    this.timer = this.clock.after(PROBE_INTERVAL, () => {
      const isSilent = this.socket?.bytesRead === bytesRead;
      if (isSilent && this.probe?.connecting) {
        this.fail('the machine does not answer');
        return;
      }
      this.probe?.destroy();
      this.probe = undefined;
      if (isSilent && this.socket?.bytesWritten !== bytesWritten) {
        const probe = net.connect({ host: this.socket?.remoteAddress ?? host, port }, () => probe.destroy());
        this.probe = probe.on('error', (error) => this.fail(reasonOf(error)));
      }
      this.watchHost(host, port);
    });
  }

  private fail(problem: string): void {
    if (this.state === 'finished') return;
    this.state = 'finished';
    this.release(problem);
    this.events.down(problem);
  }

  private release(problem: string): void {
    this.timer?.cancel();
    this.probe?.destroy();
    this.socket?.destroy();
    for (const socket of this.management.values()) socket.fail(problem);
    this.outputLength = 0;
    // Part of the backlog may have arrived, so it is not sent again. None of the batch has.
    for (const outgoing of this.backlog.splice(0).flat()) this.events.failed(outgoing, problem);
    for (const outgoing of this.batch.splice(0).reverse()) this.events.returned(outgoing);
  }
}

function whereIs(url: KnxdUrl): net.NetConnectOpts {
  const tcp = { noDelay: true, keepAlive: true, keepAliveInitialDelay: PROBE_INTERVAL };
  return url.kind === 'local' ? { path: asPath(url.path) } : { host: url.host, port: url.port, ...tcp };
}

function wordAt(bytes: Uint8Array, index: number): number {
  return ((bytes[index] ?? 0) << 8) | (bytes[index + 1] ?? 0);
}

/** Node takes a path that looks like a number for a port. */
function asPath(path: string): string {
  return path.includes('/') ? path : `./${path}`;
}
