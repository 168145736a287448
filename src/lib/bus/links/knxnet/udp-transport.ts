import type { HostAndPort } from '../../../base/endpoint';
import { KNXNET_PORT } from '../../bus-url';
import type { PacketSocket } from './network';
import { encodeEndpoint, type Packet, ROUTE_BACK, SERVICE } from './packets';
import type { TunnelTransport } from './tunnel';

export interface UdpEndpoints {
  readonly replyTo: HostAndPort;
  readonly control: HostAndPort;
  /** As the gateway named it. */
  readonly data: HostAndPort;
  /** Where the gateway's answer came from. */
  readonly sender: HostAndPort;
}

/** A tunnel's socket, and where its gateway listens. */
export class UdpTransport implements TunnelTransport {
  readonly isReliable = false;
  readonly replyTo: readonly number[];
  onPacket: ((packet: Packet) => void) | undefined;
  onError: ((error: Error) => void) | undefined;
  private readonly control: HostAndPort;
  private readonly data: HostAndPort;
  /** While it is open whether the data port can be reached, data goes to the control port too. Copies do no harm. */
  private isDataInDoubt: boolean;

  constructor(
    private readonly socket: PacketSocket,
    { replyTo, control, data, sender }: UdpEndpoints,
  ) {
    const isRoutedBack = replyTo === ROUTE_BACK;
    this.replyTo = encodeEndpoint(replyTo);
    this.control = control;
    this.data = isRoutedBack ? dataEndpointBehindNat(control, data) : data;
    this.isDataInDoubt = isRoutedBack && this.data.port !== control.port;
    const hosts = [control.host, this.data.host, sender.host];
    socket.onError = (error) => this.onError?.(error);
    socket.onPacket = (packet, { host, port }) => {
      if (!hosts.includes(host)) return;
      const isData = packet.service === SERVICE.tunnellingRequest || packet.service === SERVICE.tunnellingAck;
      if (isData && port === this.data.port) this.isDataInDoubt = false;
      this.onPacket?.(packet);
    };
  }

  sendControl(packet: Buffer): void {
    this.socket.send(packet, this.control);
  }

  sendData(packet: Buffer): void {
    this.socket.send(packet, this.data);
    if (this.isDataInDoubt) this.sendControl(packet);
  }

  close(): void {
    this.socket.close();
  }
}

/** The address that a gateway behind NAT knows itself by is of no use. Nor is its port, where ports are translated. */
function dataEndpointBehindNat(control: HostAndPort, named: HostAndPort): HostAndPort {
  const arePortsKept = named.host === control.host || control.port === KNXNET_PORT;
  return arePortsKept ? { host: control.host, port: named.port } : control;
}
