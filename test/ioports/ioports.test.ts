import { spawn } from 'node:child_process';
import dgram from 'node:dgram';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { SystemClock } from '../../src/lib/time/system-clock';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import { IoPorts } from '../../src/lib/ioports/io-ports';
import { SerialFraming } from '../../src/lib/ioports/serial-framing';
import { recordingLogger } from '../support/log';
import { needPrograms } from '../support/programs';
import { freePort, scratchFolder } from '../support/scratch';

/** One port, `p`. `heard` has what it received, and `connected` for each connection. */
function rig(config, clock = new SystemClock()) {
  const { logger, lines } = recordingLogger();
  const heard = [];
  const listener = {
    data: (_id, data) => heard.push(Buffer.from(data).toString()),
    connected: () => heard.push('connected'),
  };
  const ports = new IoPorts({ clock, logger }, listener);
  const apply = (changes = {}) => ports.apply(new Map([['p', { id: 'p', ...config, ...changes }]]));
  apply();
  onTestFinished(() => ports.close());
  return {
    ports,
    heard,
    lines,
    apply,
    send: (text) => ports.send('p', Buffer.from(text)),
    state: () => ports.status()[0].state,
  };
}

/** It never answers or closes. `texts` has what each connection brought, in the order of accepting. */
async function tcpPeer(port = 0, { reads = true } = {}) {
  const [sockets, texts] = [[], []];
  const server = net.createServer({ allowHalfOpen: true }, (socket) => {
    const index = sockets.push(socket.on('error', () => undefined)) - 1;
    texts.push('');
    if (reads) socket.on('data', (data) => (texts[index] += data));
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const close = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(close);
  return { port: server.address().port, sockets, texts, close };
}

async function udpPeer() {
  const socket = dgram.createSocket('udp4');
  const messages = [];
  socket.on('message', (data, { port }) => messages.push({ text: String(data), port }));
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  let isOpen = true;
  const close = () => void (isOpen && socket.close(), (isOpen = false));
  onTestFinished(close);
  return { socket, messages, close, port: socket.address().port };
}

describe('UDP', () => {
  test('sends in order from the port that receives', async () => {
    const [peer, receivePort] = [await udpPeer(), await freePort()];
    const { ports, send, heard } = rig({
      type: 'udp',
      host: 'localhost',
      port: peer.port,
      receivePort,
      receiveHost: '127.0.0.1',
    });
    await Promise.all(['a', 'b', 'c'].map(send));
    await expect.poll(() => peer.messages).toEqual(['a', 'b', 'c'].map((text) => ({ text, port: receivePort })));
    await ports.ready();
    peer.socket.send('T=21', receivePort, '127.0.0.1');
    await expect.poll(() => heard).toEqual(['T=21']);
  });

  test('a port that is taken is logged once, and bound when it is free', async () => {
    const [peer, squatter] = [await udpPeer(), await udpPeer()];
    const config = {
      type: 'udp',
      host: '127.0.0.1',
      port: peer.port,
      receivePort: squatter.port,
      receiveHost: '127.0.0.1',
    };
    const { ports, send, lines, state } = rig(config);
    await ports.ready();
    await send('still works');
    expect(ports.status()).toMatchObject([{ state: 'down', problem: expect.stringContaining('already in use') }]);
    squatter.close();
    await expect.poll(state).toBe('open');
    expect(lines.map((line) => line.split(':')[0])).toEqual(['error', 'notice', 'info']);
  });

  test('a changed port takes over its own address', async () => {
    const { ports, apply, send, lines } = rig({ type: 'udp', receivePort: await freePort(), receiveHost: '127.0.0.1' });
    await expect(send('x')).rejects.toThrow('it has no host and port to send to');
    await ports.ready();
    apply({ host: '127.0.0.1', port: (await udpPeer()).port });
    await ports.ready();
    await send('x');
    expect(lines.filter((line) => line.startsWith('error'))).toEqual([]);
  });
});

describe('TCP, one connection a message', () => {
  test('keeps the order, though the peer never answers or closes', async () => {
    const peer = await tcpPeer();
    const { send } = rig({ type: 'tcp', host: 'localhost', port: peer.port, permanent: false });
    const messages = Array.from({ length: 300 }, (_, index) => `message ${index}`);
    await Promise.all(messages.map(send));
    await expect.poll(() => peer.texts).toEqual(messages);
  });

  test('a peer that is down fails each message, and gets the next one when it is back', async () => {
    const port = await freePort();
    const { send, state, ports } = rig({ type: 'tcp', host: 'localhost', port, permanent: false });
    await expect(send('a')).rejects.toThrow(`Cannot send to ioport "p" (localhost:${port}): connection refused`);
    expect(state()).toBe('down');
    const peer = await tcpPeer(port);
    await send('b');
    await expect.poll(() => peer.texts).toEqual(['b']);
    expect(ports.status()).toEqual([{ id: 'p', type: 'tcp', address: `localhost:${port}`, state: 'idle' }]);
    peer.close();
    await expect(send('c')).rejects.toThrow('connection refused');
  });

  test('the messages behind a connection that times out fail with it', async () => {
    const [peer, clock] = [await tcpPeer(), new VirtualClock(0)];
    const { send } = rig({ type: 'tcp', host: '127.0.0.1', port: peer.port, permanent: false }, clock);
    const results = Promise.allSettled([send('a'), send('b')]);
    clock.advance(10_000);
    expect((await results).map(({ reason }) => reason.message)).toEqual(
      Array(2).fill(expect.stringMatching(/timed out$/)),
    );
    await send('c');
    await expect.poll(() => peer.texts.join('')).toBe('c');
  });

  test('close lets waiting messages leave', async () => {
    const peer = await tcpPeer();
    const { send, ports } = rig({ type: 'tcp', host: '127.0.0.1', port: peer.port, permanent: false });
    await Promise.all([send('a'), send('b'), ports.close()]);
    await expect.poll(() => peer.texts).toEqual(['a', 'b']);
    await expect(send('c')).rejects.toThrow('There is no ioport "p"');
  });
});

describe('permanent TCP', () => {
  test('connects, reconnects, and logs an outage once', async () => {
    const port = await freePort();
    const { send, heard, lines, apply, state } = rig({ type: 'tcp', host: 'localhost', port, permanent: true });
    await expect(send('a')).rejects.toThrow('connection refused');
    await expect(send('b')).rejects.toThrow('connection refused');
    const peer = await tcpPeer(port);
    await expect.poll(state).toBe('open');
    apply();
    await send('c');
    await expect.poll(() => peer.texts).toEqual(['c']);
    peer.sockets[0].end('OK');
    await expect.poll(() => heard).toEqual(['connected', 'OK', 'connected']);
    expect(lines.filter((line) => line.startsWith('error'))).toHaveLength(1);
  });

  test('what waits for a peer that does not read is bounded', async () => {
    const peer = await tcpPeer(0, { reads: false });
    const { send, ports } = rig({ type: 'tcp', host: '127.0.0.1', port: peer.port, permanent: true });
    const results = Promise.allSettled(Array.from({ length: 10 }, () => send('x'.repeat(2 ** 20))));
    await ports.close();
    expect((await results).at(-1).reason.message).toContain('too much is waiting');
  });
});

describe('serial', () => {
  /** The device `name` of a pseudo-terminal whose other end is the standard input and output of socat. */
  function plugIn(name) {
    const socat = spawn('socat', [`pty,raw,echo=0,link=${name}`, '-']);
    onTestFinished(() => void socat.kill());
    const device = { socat, text: '' };
    socat.stdout.on('data', (data) => (device.text += data));
    return device;
  }

  test('reads lines, writes, and survives being unplugged', async (context) => {
    needPrograms(context, 'socat');
    const name = `${scratchFolder()}/tty`;
    const settings = { speed: 9600, dataBits: 8, parity: 'none', stopBits: 1, flow: 'none', mode: 'text' };
    const { send, heard, state, lines } = rig({ type: 'serial', device: name, ...settings });
    await expect(send('a')).rejects.toThrow(/\(.*tty\): no such file or directory$/);
    for (const round of [1, 2]) {
      const device = plugIn(name);
      await expect.poll(state).toBe('open');
      await send(`ask ${round}\r`);
      await expect.poll(() => device.text).toBe(`ask ${round}\r`);
      device.socat.stdin.write('T=1\nT=2\rhalf');
      await expect.poll(() => heard).toEqual(['connected', 'T=1\n', 'T=2\n']);
      heard.length = 0;
      device.socat.kill();
      await expect.poll(() => [state(), fs.existsSync(name)]).toEqual(['down', false]);
    }
    expect(lines[0]).toMatch(/^error: ioport "p": Cannot open .*tty: no such file/);
  });

  test.for([
    [{ messageLength: 4 }, ['a\rcd'], ['a\rcd']],
    [{ messageLength: 4, timeout: 200 }, ['a\rcd'], ['a\rcd', 'ef']],
    [{ timeout: 200 }, [], ['a\rcdef']],
    [{}, [], ['a\rcdef']],
  ])('raw mode with %j', ([settings, atOnce, later]) => {
    const [clock, messages] = [new VirtualClock(0), []];
    const framing = new SerialFraming({ mode: 'raw', ...settings }, clock, (message) => messages.push(String(message)));
    for (const part of ['a\rc', 'de', 'f']) {
      framing.add(Buffer.from(part));
      clock.advance(90);
    }
    expect(messages).toEqual(atOnce);
    clock.advance(110);
    expect(messages).toEqual(later);
  });
});
