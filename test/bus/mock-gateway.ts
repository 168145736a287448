import dgram from 'node:dgram';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';

/** A frame from hexadecimal text, made without the code under test. */
export function frame(service: string, body: string): Buffer {
  const bytes = Buffer.from(`0610${service}0000${body}`.replaceAll(' ', ''), 'hex');
  bytes.writeUInt16BE(bytes.length, 4);
  return bytes;
}

export const byte = (value: number) => Buffer.of(value).toString('hex');

/** A write of one byte from 1.1.9 to 1/2/3. */
export const indication = (value: number, source = '1109') => `2900 bce0 ${source} 0a03 02 0080 ${byte(value)}`;

/** The body of an answer to a search. `secured` is a list of service families and their versions. */
export function description(name: string, secured = ''): string {
  const device = `3601 0200 1100 0000 000102030405 e000170c 000102030405 ${Buffer.from(name.padEnd(30, '\0'), 'latin1').toString('hex')}`;
  return `0801 00000000 0000 ${device} 0802 0202 0402 0502 ${secured && `${byte(2 + secured.length / 2)}06${secured}`}`;
}

/** A tunnelling server on loopback that misbehaves on request. */
export class MockGateway {
  /** Every frame that it got, as its service type and its body in hexadecimal. */
  readonly frames: { service: string; body: string; port: number }[] = [];
  /** The cEMI of each request that it took. */
  readonly taken: string[] = [];
  /** The sequence numbers that the client acknowledged. */
  readonly acknowledged: number[] = [];
  isSilent = false;
  acknowledges = true;
  confirms = true;
  /** What it answers a connect request with, instead of a tunnel. */
  refusal: Buffer | undefined;
  /** What it answers an extended search with. */
  description: string | undefined;
  /** As an old gateway does. */
  ignoresRouteBack = false;
  state = '00';
  /** What it answers the next heartbeats with, before `state`. */
  passingStates: string[] = [];
  /** Whether connect requests wait for `grant`. */
  isSlow = false;
  /** Whether it refuses a tunnel while it holds one. */
  hasOneTunnel = false;
  /** Hears each frame that it takes, as cEMI in hexadecimal. */
  onTaken: ((cemi: string) => void) | undefined;
  /** 0 while there is no tunnel. */
  channel = 0;
  sequence = 0;
  private granted = 0;
  private expected = 0;
  private clientPort = 0;
  private readonly socket = dgram.createSocket('udp4');
  private dataSocket = this.socket;

  static async start(): Promise<MockGateway> {
    const gateway = new MockGateway();
    gateway.socket.on('message', (datagram, { port }) => gateway.receive(datagram, port));
    await once(gateway.socket.bind(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void gateway.socket.close());
    return gateway;
  }

  /** From now on it names another port for data, and takes data only there. */
  async separateDataPort(): Promise<void> {
    this.dataSocket = dgram.createSocket('udp4');
    this.dataSocket.on('message', (datagram, { port }) => this.receive(datagram, port, true));
    await once(this.dataSocket.bind(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void this.dataSocket.close());
  }

  get url(): string {
    return `tunnel://127.0.0.1:${this.socket.address().port}`;
  }

  got(service: string) {
    return this.frames.filter((each) => each.service === service);
  }

  send(datagram: Uint8Array): void {
    (datagram[2] === 4 ? this.dataSocket : this.socket).send(datagram, this.clientPort, '127.0.0.1');
  }

  request(cemi: string, sequence = this.sequence++): void {
    this.send(frame('0420', `04 ${byte(this.channel)} ${byte(sequence)} 00 ${cemi}`));
  }

  confirm({ failure = false } = {}): void {
    const cemi = this.taken.at(-1)!;
    this.request(
      `2e00 ${byte(parseInt(cemi.slice(4, 6), 16) | Number(failure))} ${cemi.slice(6, 8)} 11fa ${cemi.slice(12)}`,
    );
  }

  private receive(datagram: Buffer, port: number, isDataPort = this.dataSocket === this.socket): void {
    const service = datagram.toString('hex', 2, 4);
    const body = datagram.subarray(6);
    this.frames.push({ service, body: body.toString('hex'), port });
    if (this.isSilent || (service.startsWith('04') && !isDataPort) || (service === '0205' && this.isSlow)) return;
    const answer = (bytes: Buffer) => this.socket.send(bytes, port, '127.0.0.1');
    const status = body[0] === this.channel ? this.state : '21';
    if (service === '0205' && this.refusal) answer(this.refusal);
    else if (service === '0205' && this.hasOneTunnel && this.channel > 0) answer(frame('0206', '0024'));
    else if (service === '0205' && !(this.ignoresRouteBack && body[2] === 0)) this.grant(port, body[2] === 0);
    else if (service === '020b' && this.description) answer(frame('020c', this.description));
    else if (service === '0207') answer(frame('0208', byte(body[0]) + (this.passingStates.shift() ?? status)));
    else if (service === '0209') {
      answer(frame('020a', byte(body[0]) + status));
      if (body[0] === this.channel) this.channel = 0;
    } else if (service === '0421') this.acknowledged.push(body[2]);
    else if (service === '0420' && body[1] === this.channel) this.take(body[2], body.toString('hex', 4));
  }

  grant(port: number, isBehindNat: boolean): void {
    [this.clientPort, this.channel, this.sequence, this.expected] = [port, ++this.granted, 0, 0];
    // Behind NAT it names an endpoint at which it cannot be reached.
    const dataPort = isBehindNat && this.dataSocket === this.socket ? 1 : this.dataSocket.address().port;
    this.send(frame('0206', `${byte(this.channel)}00 0801 7f000001 ${byte(dataPort >> 8)}${byte(dataPort)} 040411fa`));
  }

  private take(sequence: number, cemi: string): void {
    const behind = (this.expected - sequence) & 255;
    if (behind <= 1 && this.acknowledges) this.send(frame('0421', `04 ${byte(this.channel)} ${byte(sequence)} 00`));
    if (behind > 0) return;
    this.expected += 1;
    this.taken.push(cemi);
    if (this.confirms) this.confirm();
    this.onTaken?.(cemi);
  }
}
