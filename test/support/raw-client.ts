import { once } from 'node:events';
import net from 'node:net';
import { onTestFinished, vi } from 'vitest';

/** A client of the XML protocol that knows nothing of ours. */
export async function rawClient(where: number | net.NetConnectOpts) {
  const socket = net.connect(typeof where === 'number' ? { host: '127.0.0.1', port: where } : where);
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  const messages: string[] = [];
  let pending = '';
  socket.setEncoding('utf8').on('error', () => undefined);
  socket.on('data', (text: string) => {
    const parts = text.split('\x04');
    parts[0] = pending + parts[0];
    pending = parts.pop()!;
    for (const part of parts) messages.push(part.trim());
  });
  const next = () => vi.waitUntil(() => messages.shift(), { timeout: 30_000, interval: 2 });
  return {
    socket,
    messages,
    next,
    closed: new Promise((resolve) => socket.once('close', resolve)),
    ask(request: string) {
      socket.write(`${request}\x04`);
      return next();
    },
  };
}
