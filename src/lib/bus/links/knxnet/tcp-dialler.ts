import { KnxError, reasonOf, systemCode } from '../../../base/errors';
import { formatIndividualAddress, type IndividualAddress } from '../../../datapoints/address';
import type { Clock } from '../../../time/clock';
import { SECOND } from '../../../time/duration';
import type { TunnelUrl } from '../../bus-url';
import { findInterface } from './network';
import { describeStatus, encodePacket, type Packet, SERVICE, STATUS, TCP_ENDPOINT } from './packets';
import { TcpTransport } from './tcp-transport';
import { grantedAddress, type Tunnel, type TunnelTransport } from './tunnel';

/** As the standard sets it. */
const ANSWER_TIMEOUT = 10 * SECOND;
/** As over UDP, a gateway that shows no sign of life for this long gives way to the next URL. */
const SILENCE_TIMEOUT = 2500;

/** The gateway has answered, and grants no tunnel. */
export class TunnelRefused extends KnxError {
  constructor(readonly status: number) {
    super('connection', describeStatus(status));
  }
}

export interface TcpTunnel extends Tunnel {
  /** Under `transport`, which may be a secure session. */
  readonly tcp: TcpTransport;
}

/** Connects to one gateway over TCP, and leaves no tunnel taken that nobody uses. */
export class TcpDialler {
  private abandoned: TcpTransport | undefined;

  constructor(
    private readonly url: TunnelUrl,
    private readonly clock: Clock,
  ) {}

  call(signal: AbortSignal): TcpCall {
    signal.throwIfAborted();
    const { host, port, interface: name } = this.url;
    const localAddress = name === undefined ? undefined : findInterface(name).address;
    return new TcpCall(new TcpTransport({ host, port, localAddress }, () => this.close()), this.clock, signal);
  }

  /** Asks for a plain tunnel. */
  async dial(signal: AbortSignal, granted: (tunnel: Tunnel) => void): Promise<void> {
    const call = this.call(signal);
    try {
      await call.requestTunnel(this.url.address, granted);
    } catch (error) {
      call.transport.close();
      throw error;
    }
  }

  /** Keeps a broken tunnel's connection until the gateway answers again, so that it hears of the end. */
  abandon({ tcp, transport }: TcpTunnel): void {
    transport.onPacket = transport.onError = undefined;
    this.close();
    this.abandoned = tcp;
  }

  close(): void {
    this.abandoned?.reset();
    this.abandoned = undefined;
  }
}

/** One attempt to get a tunnel over TCP. Whoever makes it closes it, unless a tunnel was granted. */
export class TcpCall {
  /** A secure session puts itself here. */
  transport: TunnelTransport;

  constructor(
    private readonly tcp: TcpTransport,
    private readonly clock: Clock,
    private readonly signal: AbortSignal,
  ) {
    this.transport = tcp;
  }

  /** Sends a request, and waits for a packet of `service`. `read` has it before the next packet is looked at. */
  ask<T>(request: Buffer, service: number, read: (body: Buffer) => T): Promise<T> {
    const { transport, clock, signal } = this;
    return new Promise((resolve, reject) => {
      const giveUp = (): void => fail(new KnxError('timeout', 'the gateway does not answer'));
      const timers = [
        clock.after(ANSWER_TIMEOUT, giveUp),
        clock.after(SILENCE_TIMEOUT, () => {
          if (!this.tcp.isConnected) giveUp();
        }),
      ];
      const finish = (): void => {
        for (const timer of timers) timer.cancel();
        signal.removeEventListener('abort', giveUp);
        transport.onPacket = transport.onError = undefined;
      };
      const fail = (error: Error): void => {
        finish();
        reject(error);
      };
      signal.addEventListener('abort', giveUp);
      transport.onError = (error) => fail(explain(error));
      transport.onPacket = (packet: Packet) => {
        if (packet.service !== service || packet.body.length < 2) return;
        finish();
        try {
          resolve(read(packet.body));
        } catch (error) {
          reject(error instanceof Error ? error : new Error(String(error)));
        }
      };
      if (signal.aborted) giveUp();
      else transport.sendControl(request);
    });
  }

  /** Asks for any tunnel, or for the one with `address`. Throws a `TunnelRefused`. */
  requestTunnel(address: IndividualAddress | undefined, granted: (tunnel: Tunnel) => void): Promise<void> {
    const wanted = address === undefined ? [4, 0x04, 0x02, 0] : [6, 0x04, 0x02, 0, address >> 8, address & 0xff];
    const request = encodePacket(SERVICE.connectRequest, TCP_ENDPOINT, TCP_ENDPOINT, wanted);
    return this.ask(request, SERVICE.connectResponse, (body) => {
      if (body[1] !== STATUS.ok) throw new TunnelRefused(body.readUInt8(1));
      const tunnel: TcpTunnel = {
        tcp: this.tcp,
        transport: this.transport,
        channel: body.readUInt8(0),
        address: grantedAddress(body),
      };
      requireAddress(tunnel, address);
      granted(tunnel);
    });
  }
}

/** Throws if the URL names one tunnel and the gateway has granted another. */
export function requireAddress({ address }: Tunnel, wanted: IndividualAddress | undefined): void {
  if (wanted === undefined || address === undefined || address === wanted) return;
  const [got, asked] = [address, wanted].map(formatIndividualAddress);
  throw new KnxError('connection', `the gateway granted the tunnel ${got} and not ${asked}`, {
    hint: 'Check the address and the user in the URL.',
  });
}

function explain(error: Error): Error {
  if (systemCode(error) !== 'ECONNREFUSED') return error;
  return new KnxError('connection', `${reasonOf(error)}: the gateway is starting, or takes no tunnels over TCP`);
}
