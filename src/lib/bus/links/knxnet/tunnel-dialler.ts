import dns from 'node:dns/promises';
import type { Clock } from '../../../time/clock';
import type { HostAndPort } from '../../../base/endpoint';
import { KnxError } from '../../../base/errors';
import { KNXNET_PORT, type TunnelUrl } from '../../bus-url';
import { decodeDescription, encodeExtendedSearch } from './description';
import { decodeEndpoint, describeStatus, encodeEndpoint, encodeFrame, ROUTE_BACK, SERVICE, STATUS } from './frames';
import { findInterface, FrameSocket, isNeighbour, localAddressFor } from './network';

const CONNECT_TIMEOUT = 2500;
const DESCRIPTION_TIMEOUT = 300;
/** How long a cancelled attempt still waits, to give back a tunnel that is being granted. */
const CANCEL_TIMEOUT = 300;
const LINK_LAYER_TUNNEL = [4, 0x04, 0x02, 0];
const NEEDS_SECURE =
  'the gateway needs KNX IP Secure, which knx does not speak; switch off secure tunnelling for it in ETS';

/** A tunnel that a gateway has granted. */
export interface Tunnel {
  readonly socket: FrameSocket;
  readonly channel: number;
  readonly control: HostAndPort;
  readonly data: HostAndPort;
  /** Our endpoint, as the gateway knows it. */
  readonly replyTo: HostAndPort;
  /** The addresses that the gateway sends from. */
  readonly hosts: readonly string[];
}

interface Answer {
  readonly body: Buffer;
  readonly sender: HostAndPort;
}

/** Asks one gateway for tunnels, each on a new socket, and remembers what it has learnt about the gateway. */
export class TunnelDialler {
  /** Whether the gateway last said that its KNX line is dead. It grants tunnels all the same. */
  hadNoBus = false;
  private nat: boolean | undefined;
  private attempts = 0;

  constructor(
    private readonly url: TunnelUrl,
    private readonly clock: Clock,
  ) {
    this.nat = url.nat;
  }

  /** Hands over the tunnel as soon as it is granted, before the socket's next frame. */
  async dial(signal: AbortSignal, granted: (tunnel: Tunnel) => void): Promise<void> {
    const { address } = await dns.lookup(this.url.host, { family: 4 });
    const control = { host: address, port: this.url.port };
    const chosen = this.url.interface === undefined ? undefined : findInterface(this.url.interface).address;
    const own = chosen ?? (await localAddressFor(control));
    const socket = await FrameSocket.bind(chosen ?? '0.0.0.0');
    try {
      signal.throwIfAborted();
      const nat = this.nat ?? this.guessNat(control);
      const replyTo = nat ? ROUTE_BACK : { host: own, port: socket.port };
      const ask = (frame: Buffer, service: number, timeout: number): Promise<Answer | undefined> => {
        const answer = this.awaitAnswer(socket, service, timeout, signal);
        socket.send(frame, control);
        return answer;
      };
      const endpoint = encodeEndpoint(replyTo);
      const request = encodeFrame(SERVICE.connectRequest, endpoint, endpoint, LINK_LAYER_TUNNEL);
      const answer = await ask(request, SERVICE.connectResponse, CONNECT_TIMEOUT);
      // A refusal ends after its status.
      const [channel = 0, status] = answer?.body ?? [];
      if (status === STATUS.ok || status === STATUS.noFreeTunnel) this.nat = nat;
      if (answer && status === STATUS.ok) {
        // Behind NAT, the address that the gateway knows itself by is of no use.
        const data = nat ? control : decodeEndpoint(answer.body.subarray(2), control);
        granted({ socket, channel, control, data, replyTo, hosts: [control.host, data.host, answer.sender.host] });
        return;
      }
      signal.throwIfAborted();
      if (status !== STATUS.noFreeTunnel) {
        const about = await ask(encodeExtendedSearch(replyTo), SERVICE.extendedSearchResponse, DESCRIPTION_TIMEOUT);
        const secured = about && decodeDescription(about.body, about.sender)?.secured;
        if (secured?.includes('tunnelling')) throw new KnxError('unsupported', NEEDS_SECURE);
      }
      throw new KnxError('connection', status === undefined ? 'the gateway does not answer' : describeStatus(status));
    } catch (error) {
      socket.close();
      throw error;
    }
  }

  /**
   * Every gateway can answer a neighbour at its own endpoint; old ones cannot route back. Until one way has worked, both
   * are tried: our own endpoint sparingly from afar, because a tunnel granted to an unreachable address stays taken.
   */
  private guessNat({ host, port }: HostAndPort): boolean {
    this.attempts += 1;
    return port === KNXNET_PORT && isNeighbour(host) ? this.attempts % 2 === 0 : this.attempts % 3 !== 0;
  }

  private awaitAnswer(
    socket: FrameSocket,
    service: number,
    timeout: number,
    signal: AbortSignal,
  ): Promise<Answer | undefined> {
    return new Promise((resolve, reject) => {
      let grace: NodeJS.Timeout | undefined;
      const hurry = (): void => void (grace = setTimeout(finish, CANCEL_TIMEOUT));
      const timer = this.clock.after(timeout, () => finish());
      const finish = (outcome?: Answer | Error): void => {
        timer.cancel();
        clearTimeout(grace);
        signal.removeEventListener('abort', hurry);
        if (outcome instanceof Error) reject(outcome);
        else resolve(outcome);
      };
      signal.addEventListener('abort', hurry);
      socket.onError = finish;
      socket.onFrame = (frame, sender) => {
        if (frame.service === service && frame.body.length >= 2) finish({ body: frame.body, sender });
      };
    });
  }
}
