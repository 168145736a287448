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

/** One attempt to get a tunnel over TCP. Whoever makes it closes it, unless a tunnel was granted. */
export class TcpCall {
  /** A secure session puts itself here. */
  transport: TunnelTransport;
  private readonly tcp: TcpTransport;

  constructor(
    url: TunnelUrl,
    private readonly clock: Clock,
    private readonly signal: AbortSignal,
  ) {
    signal.throwIfAborted();
    const localAddress = url.interface === undefined ? undefined : findInterface(url.interface).address;
    this.transport = this.tcp = new TcpTransport({ host: url.host, port: url.port, localAddress });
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
          reject(error as Error);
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
      const tunnel = { transport: this.transport, channel: body.readUInt8(0), address: grantedAddress(body) };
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

/** Asks a gateway for a plain tunnel over TCP. */
export async function dialOverTcp(call: TcpCall, url: TunnelUrl, granted: (tunnel: Tunnel) => void): Promise<void> {
  try {
    await call.requestTunnel(url.address, granted);
  } catch (error) {
    call.transport.close();
    throw error;
  }
}

function explain(error: Error): Error {
  if (systemCode(error) !== 'ECONNREFUSED') return error;
  return new KnxError('connection', `${reasonOf(error)}: the gateway is starting, or takes no tunnels over TCP`);
}
