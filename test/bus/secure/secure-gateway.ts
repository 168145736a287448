import { createHash, createPublicKey, diffieHellman, generateKeyPairSync } from 'node:crypto';
import dgram from 'node:dgram';
import { once } from 'node:events';
import net from 'node:net';
import { AUTHENTICATION, userPassword } from './keyrings';
import { hex, nonceOf, number, packet, passwordKey, proof, unwrapped, wrapper } from './reference';

const SESSION = 7;

/** One client of the gateway. */
export class Connection {
  /** Also the last byte of its tunnel's address. */
  user = 0;
  hasTunnel = false;
  /** What was sent last, as it was on the wire. */
  last: Buffer = hex('');
  /** The services that it has sent: `plain 0951`, or `0953` if it was wrapped. */
  readonly services: string[] = [];
  private key: Buffer | undefined;
  private bothKeys: Uint8Array = hex('');
  private sent = 0;
  private received = 0;

  constructor(
    readonly socket: net.Socket,
    private readonly gateway: SecureGateway,
  ) {
    let rest = hex('');
    socket.setNoDelay().on('error', () => undefined);
    socket.on('close', () => (this.hasTunnel = false));
    socket.on('data', (chunk) => {
      gateway.wire.push(chunk);
      for (rest = Buffer.concat([rest, chunk]); rest.length >= 6 && rest.length >= rest.readUInt16BE(4);) {
        const bytes = rest.subarray(0, rest.readUInt16BE(4));
        rest = rest.subarray(bytes.length);
        this.receive(bytes);
      }
    });
  }

  wrap(inner: Buffer, session = SESSION): Buffer {
    return this.key ? wrapper(this.key, session, nonceOf(this.sent++), inner) : inner;
  }

  send(inner: Buffer): void {
    this.socket.write((this.last = this.wrap(inner)));
  }

  request(cemi: string): void {
    this.send(tunnelling(cemi));
  }

  private receive(bytes: Buffer): void {
    if (this.key && bytes.readUIntBE(8, 6) !== this.received++) throw new Error('The client has miscounted');
    const inner = this.key ? unwrapped(this.key, bytes) : bytes;
    if (!inner) throw new Error('The client has sent a wrong MAC');
    const [service, body] = [inner.toString('hex', 2, 4), inner.subarray(6)];
    this.services.push(this.key ? service : `plain ${service}`);
    if (this.gateway.isSilent) return;
    if (service === '0951' && !this.gateway.isPlainOnly) this.offer(body.subarray(8));
    else if (service === '0951') this.socket.end();
    else if (service === '0953') this.authenticate(inner);
    else if (service === '0205') this.connect(body);
    else if (service === '0207') this.send(packet('0208', hex('0100')));
    else if (service === '0209') {
      this.hasTunnel = false;
      this.send(packet('020a', hex('0100')));
    } else if (service === '0420') {
      const cemi = body.toString('hex', 4);
      this.gateway.taken.push(cemi);
      this.request(`2e${cemi.slice(2)}`);
      this.gateway.onTaken?.(cemi);
    }
  }

  private offer(theirs: Buffer): void {
    const { privateKey, publicKey } = generateKeyPairSync('x25519');
    const der = publicKey.export({ type: 'spki', format: 'der' });
    const client = createPublicKey({ key: Buffer.concat([der.subarray(0, -32), theirs]), type: 'spki', format: 'der' });
    const own = der.subarray(-32);
    this.bothKeys = own.map((byte, index) => byte ^ theirs[index]);
    const mac = proof(
      passwordKey('device', this.gateway.authentication),
      hex('061009520038'),
      number(SESSION, 2),
      this.bothKeys,
    );
    this.send(packet('0952', number(SESSION, 2), own, mac));
    this.key = createHash('sha256')
      .update(diffieHellman({ privateKey, publicKey: client }))
      .digest()
      .subarray(0, 16);
  }

  private authenticate(inner: Buffer): void {
    const key = passwordKey('user', this.gateway.passwordOf(inner[7]));
    if (proof(key, inner.subarray(0, 8), this.bothKeys).equals(inner.subarray(8))) this.user = inner[7];
    this.send(packet('0954', hex(this.user ? '0000' : '0100')));
  }

  private connect(body: Buffer): void {
    const { gateway } = this;
    if (!this.key && !gateway.needsSecure) this.user = body[21] ?? 250;
    const isTaken =
      gateway.busy.has(this.user) || gateway.connections.some((each) => each.hasTunnel && each.user === this.user);
    this.hasTunnel = this.user > 0 && !isTaken;
    const granted = `0100 0802 00000000 0000 0404 11${number(this.user, 1).toString('hex')}`;
    this.send(packet('0206', hex(this.hasTunnel ? granted : isTaken ? '0024' : '0022')));
  }
}

export const tunnelling = (cemi: string) => packet('0420', hex(`04 01 00 00 ${cemi}`));

/** A gateway on loopback with plain and secure tunnels over TCP. User N has the tunnel 1.1.N. */
export class SecureGateway {
  readonly connections: Connection[] = [];
  /** The cEMI of each request that it took. */
  readonly taken: string[] = [];
  /** All that clients have sent over TCP. */
  readonly wire: Buffer[] = [];
  /** The services that clients have sent over UDP. */
  readonly datagrams: string[] = [];
  /** Users whose tunnels another program has. */
  readonly busy = new Set<number>();
  authentication = AUTHENTICATION;
  passwordOf = userPassword;
  /** What it reports over UDP, in hexadecimal. Without it, it does not answer there. */
  address: string | undefined = '1100';
  needsSecure = true;
  isPlainOnly = false;
  isSilent = false;
  onTaken: ((cemi: string) => void) | undefined;
  port = 0;
  private readonly server = net.createServer((socket) => this.connections.push(new Connection(socket, this)));
  private udp!: dgram.Socket;

  static async start(): Promise<SecureGateway> {
    const gateway = new SecureGateway();
    // The port must be free for both protocols.
    while (!(await gateway.listen()));
    return gateway;
  }

  get url(): string {
    return `tunnel://127.0.0.1:${this.port}`;
  }

  /** The latest that has a tunnel. */
  get client(): Connection {
    return this.connections.findLast(({ hasTunnel }) => hasTunnel)!;
  }

  dropClients(): void {
    for (const connection of this.connections) {
      connection.hasTunnel = false;
      connection.socket.destroy();
    }
  }

  close(): void {
    this.dropClients();
    this.server.close();
    this.udp.close();
  }

  private async listen(): Promise<boolean> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    this.port = (this.server.address() as net.AddressInfo).port;
    this.udp = dgram.createSocket('udp4').on('message', (datagram, { port }) => this.describe(datagram, port));
    const isBound = await once(this.udp.bind(this.port, '127.0.0.1'), 'listening').then(Boolean, () => false);
    if (!isBound) this.close();
    return isBound;
  }

  private describe(datagram: Buffer, port: number): void {
    const service = datagram.toString('hex', 2, 4);
    this.datagrams.push(service);
    const answer = (bytes: Buffer) => this.udp.send(bytes, port, '127.0.0.1');
    if (service === '0205') answer(packet('0206', hex('0022')));
    if (service !== '020b' || !this.address) return;
    const blocks = `3601 0200 ${this.address} ${'00'.repeat(48)} 0402 0402 ${this.needsSecure ? '0406 0401' : ''}`;
    answer(packet('020c', hex(`0801 00000000 0000 ${blocks}`)));
  }
}
