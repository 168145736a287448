import { once } from 'node:events';
import net from 'node:net';
import { onTestFinished } from 'vitest';
import { frameOf, telegramOf } from '../../src/lib/bus/frames/group-telegram';
import { telegram, textOf } from './telegrams';

/** knxd's client protocol on loopback, inside the test's process. Its clients hear each other. */
export class MockKnxd {
  /** What clients sent, written as for `telegram`. */
  readonly heard: string[] = [];
  /** Group address to the value with which a read request is answered, such as `1/2/3` to `0c1a`. */
  readonly devices = new Map<string, string>();
  /** The clients that have opened a group socket. */
  readonly clients = new Set<net.Socket>();
  port = 0;
  private readonly sockets = new Set<net.Socket>();
  private readonly server = net.createServer({ noDelay: true }, (socket) => this.serve(socket));

  get url(): string {
    return `ip:127.0.0.1:${this.port}`;
  }

  /** After `stop`, it comes back on the same port. */
  async start(): Promise<void> {
    await once(this.server.listen(this.port, '127.0.0.1'), 'listening');
    this.port = (this.server.address() as net.AddressInfo).port;
  }

  async stop(): Promise<void> {
    for (const socket of this.sockets) socket.destroy();
    await new Promise((resolve) => this.server.close(resolve));
  }

  /** Sends telegrams from 1.1.9, in one write. */
  send(...texts: string[]): void {
    for (const client of this.clients) client.write(Buffer.concat(texts.map(knxdFrame)));
  }

  private serve(socket: net.Socket): void {
    let pending = Buffer.alloc(0);
    this.sockets.add(socket);
    socket.on('error', () => socket.destroy());
    socket.on('close', () => [this.sockets, this.clients].forEach((set) => set.delete(socket)));
    socket.on('data', (data: Buffer) => {
      pending = Buffer.concat([pending, data]);
      while (pending.length >= 2 && pending.length >= 2 + pending.readUInt16BE(0)) {
        const body = pending.subarray(2, 2 + pending.readUInt16BE(0));
        pending = pending.subarray(2 + body.length);
        if (body.readUInt16BE(0) === 0x26) {
          socket.write(Buffer.of(0, 2, 0, 0x26));
          this.clients.add(socket);
        } else {
          const frame = { source: 0, destination: body.readUInt16BE(2), isGroup: true, tpdu: body.subarray(4) };
          this.pass(textOf(telegramOf(frame)!), socket);
        }
      }
    });
  }

  private pass(text: string, sender: net.Socket): void {
    const [service, group] = text.split(' ');
    this.heard.push(text);
    for (const client of this.clients) if (client !== sender) client.write(knxdFrame(text));
    if (service === 'read' && this.devices.has(group)) this.send(`response ${group} ${this.devices.get(group)}`);
  }
}

/** A telegram from 1.1.9, as knxd hands it to a client. */
export function knxdFrame(text: string): Buffer {
  const content = frameOf(telegram(text));
  const frame = Buffer.alloc(8 + content.tpdu.length);
  [frame.length - 2, 0x27, 0x1109, content.destination].forEach((word, index) => frame.writeUInt16BE(word, 2 * index));
  frame.set(content.tpdu, 8);
  return frame;
}

export async function startMockKnxd(): Promise<MockKnxd> {
  const knxd = new MockKnxd();
  await knxd.start();
  onTestFinished(() => knxd.stop());
  return knxd;
}
