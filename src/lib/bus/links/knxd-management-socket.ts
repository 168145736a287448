import net from 'node:net';
import type { Clock, Timer } from '../../time/clock';
import { SECOND } from '../../time/duration';
import { reasonOf } from '../../base/errors';
import { BROADCAST } from '../frames/frame';
import type { LinkEvents, Outgoing } from './link';

const OPEN = { broadcast: 0x23, individual: 0x24 } as const;
const DATA = 0x25;
const ANSWER_TIMEOUT = 5 * SECOND;
/** Longer than any wait for a device. */
const IDLE_TIMEOUT = 15 * SECOND;
const CLOSE_TIMEOUT = SECOND;
const REFUSED = 'knxd refused another socket; each takes an address from its pool (-E), which may be used up';

export type ManagementPurpose = keyof typeof OPEN;

/** A socket of knxd's serves one purpose and takes an address from its pool, so this one is open only while in use. */
export class KnxdManagementSocket {
  isFinished = false;
  private readonly socket: net.Socket;
  private isOpen = false;
  private input = Buffer.alloc(0);
  private readonly waiting: Outgoing[] = [];
  private timer: Timer;

  constructor(
    private readonly purpose: ManagementPurpose,
    where: net.NetConnectOpts,
    private readonly events: Pick<LinkEvents, 'frame' | 'sent' | 'failed'>,
    private readonly clock: Clock,
  ) {
    this.socket = net.connect(where);
    this.socket.on('data', (data: Buffer) => this.receive(data));
    this.socket.on('error', (error) => this.fail(error.message.includes('ECONNRESET') ? REFUSED : reasonOf(error)));
    this.socket.on('end', () => this.fail(REFUSED));
    this.write(OPEN[purpose], [0, 0, 0]);
    this.timer = clock.after(ANSWER_TIMEOUT, () => this.fail('knxd does not answer'));
  }

  transmit(outgoing: Outgoing): void {
    if (!this.isOpen) {
      this.waiting.push(outgoing);
      return;
    }
    const { destination, tpdu } = outgoing.frame;
    this.write(DATA, this.purpose === 'broadcast' ? tpdu : [destination >> 8, destination & 0xff, ...tpdu]);
    this.timer.cancel();
    this.timer = this.clock.after(IDLE_TIMEOUT, () => void this.close());
    this.events.sent(outgoing);
  }

  /** knxd hangs up when it has read everything. */
  async close(): Promise<void> {
    if (this.isFinished) return;
    this.isFinished = true;
    const limit = setTimeout(() => this.socket.destroy(), CLOSE_TIMEOUT);
    await new Promise((resolve) => this.socket.end().once('close', resolve));
    clearTimeout(limit);
    this.fail('the connection to knxd was closed');
  }

  fail(problem: string): void {
    this.isFinished = true;
    this.timer.cancel();
    this.socket.destroy();
    for (const outgoing of this.waiting.splice(0)) this.events.failed(outgoing, problem, 'refused');
  }

  private write(type: number, body: Iterable<number>): void {
    const message = Buffer.from([0, 0, 0, type, ...body]);
    message.writeUInt16BE(message.length - 2);
    this.socket.write(message);
  }

  private receive(data: Buffer): void {
    this.input = Buffer.concat([this.input, data]);
    while (!this.isFinished && this.input.length >= 2 && this.input.length >= 2 + this.input.readUInt16BE()) {
      const message = this.input.subarray(2, 2 + this.input.readUInt16BE());
      this.input = this.input.subarray(2 + message.length);
      if (message.length >= 2) this.handle(message.readUInt16BE(), message.subarray(2));
    }
  }

  private handle(type: number, body: Buffer): void {
    if (this.isOpen) {
      if (type !== DATA || body.length < 3) return;
      // knxd passes on only what is for us, and does not say what our address is.
      const isGroup = this.purpose === 'broadcast';
      this.events.frame({ source: body.readUInt16BE(), destination: BROADCAST, isGroup, tpdu: body.subarray(2) });
    } else if (type === OPEN[this.purpose]) {
      this.isOpen = true;
      for (const outgoing of this.waiting.splice(0)) this.transmit(outgoing);
    } else this.fail(REFUSED);
  }
}
