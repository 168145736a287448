import { encodePacket, type Packet, SERVICE } from '../links/knxnet/packets';
import type { TunnelTransport } from '../links/knxnet/tunnel';
import type { SecurityWatch } from '../security-watch';
import { KnxError } from '../../base/errors';
import type { Ccm } from './ccm';
import { unwrap, wrap } from './wrapper';

export const SESSION_STATUS = {
  authenticated: 0,
  failed: 1,
  notAuthenticated: 2,
  timeout: 3,
  keepAlive: 4,
  close: 5,
} as const;

const ENDINGS = new Map<number | undefined, string>([
  [SESSION_STATUS.failed, 'the gateway has withdrawn the secure session'],
  [SESSION_STATUS.notAuthenticated, 'the gateway does not know the secure session'],
  [SESSION_STATUS.timeout, 'the gateway has timed the secure session out'],
  [SESSION_STATUS.close, 'the gateway closed the secure session'],
]);

/**
 * A transport whose packets are encrypted, numbered and signed.
 * It sends no keep-alive: the tunnel's heartbeat comes far more often than a session needs.
 */
export class SecureSession implements TunnelTransport {
  readonly isReliable = true;
  readonly replyTo: readonly number[];
  onPacket: ((packet: Packet) => void) | undefined;
  onError: ((error: Error) => void) | undefined;
  private sent = 0;
  private lastReceived = -1;
  private isAuthenticated = false;

  constructor(
    private readonly stream: TunnelTransport,
    private readonly session: { readonly id: number; readonly key: Ccm; readonly serial: Buffer },
    private readonly watch: Pick<SecurityWatch, 'drop'>,
  ) {
    this.replyTo = stream.replyTo;
    stream.onPacket = (packet) => this.receive(packet);
    stream.onError = (error) => this.onError?.(error);
  }

  sendControl(packet: Buffer): void {
    const { id, key, serial } = this.session;
    this.stream.sendControl(wrap(key, id, { number: this.sent++, serial, tag: 0 }, packet));
  }

  sendData(packet: Buffer): void {
    this.sendControl(packet);
  }

  close(): void {
    this.onPacket = this.onError = undefined;
    this.sendControl(encodePacket(SERVICE.sessionStatus, [SESSION_STATUS.close, 0]));
    this.stream.close();
  }

  private receive({ service, body }: Packet): void {
    if (service !== SERVICE.secureWrapper) {
      this.watch.drop('plain', 'tunnel', 'Dropped a plain packet in the secure tunnel');
      return;
    }
    const opened = unwrap(this.session.key, body);
    if (opened?.session !== this.session.id) {
      this.watch.drop(
        'wrongMac',
        'tunnel',
        'Dropped a packet in the secure tunnel: it was changed on its way, or forged',
      );
    } else if (opened.nonce.number <= this.lastReceived) {
      this.watch.drop('replayed', 'tunnel', 'Dropped a packet in the secure tunnel: it is a replay of an earlier one');
    } else {
      this.lastReceived = opened.nonce.number;
      if (opened.packet) this.deliver(opened.packet);
    }
  }

  private deliver(packet: Packet): void {
    if (packet.service !== SERVICE.sessionStatus) {
      if (this.isAuthenticated) this.onPacket?.(packet);
    } else if (this.isAuthenticated) {
      const ending = ENDINGS.get(packet.body[0]);
      if (ending !== undefined) this.onError?.(new KnxError('connection', ending));
    } else if (packet.body[0] !== SESSION_STATUS.keepAlive) {
      this.isAuthenticated = packet.body[0] === SESSION_STATUS.authenticated;
      this.onPacket?.(packet);
    }
  }
}
