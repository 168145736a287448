import type { IndividualAddress } from '../../../datapoints/address';
import { encodePacket, type Packet } from './packets';

export const NEEDS_SECURE =
  'the gateway needs KNX IP Secure, and knx has no password for it. Export its keyring from ETS, and give it with --keyring or as <knxconnection keyring>';

/** Carries one tunnel's packets to its gateway and back. */
export interface TunnelTransport {
  /** Over a stream nothing gets lost, so tunnelling requests are neither acknowledged nor repeated. */
  readonly isReliable: boolean;
  /** Our endpoint as the gateway knows it, encoded. */
  readonly replyTo: readonly number[];
  /** Hears only the gateway. */
  onPacket: ((packet: Packet) => void) | undefined;
  onError: ((error: Error) => void) | undefined;
  sendControl(packet: Buffer): void;
  sendData(packet: Buffer): void;
  /** It may still be used afterwards, to no effect. */
  close(): void;
}

/** A tunnel that a gateway has granted. */
export interface Tunnel {
  readonly transport: TunnelTransport;
  readonly channel: number;
  readonly address: IndividualAddress | undefined;
}

/** Asks one gateway for tunnels, and remembers what it has learnt about the gateway. */
export interface Dialler {
  /** Whether the gateway last said that its KNX line is dead. It grants tunnels all the same. */
  hadNoBus: boolean;
  /** Whether its tunnels are secure ones. */
  readonly isSecure?: boolean;
  /** Hands over the tunnel as soon as it is granted, before the transport's next packet. */
  dial(signal: AbortSignal, granted: (tunnel: Tunnel) => void): Promise<void>;
  /** Takes over a broken tunnel that the gateway may still hold. Absent if closing the transport frees it. */
  abandon?(tunnel: Tunnel): void;
}

/** A heartbeat or a disconnect request. */
export function sendChannelRequest({ transport, channel }: Tunnel, service: number): void {
  transport.sendControl(encodePacket(service, [channel, 0], transport.replyTo));
}

/** The tunnel's individual address, from the body of a connect response. */
export function grantedAddress(body: Buffer): IndividualAddress | undefined {
  return body.length >= 14 ? body.readUInt16BE(12) : undefined;
}
