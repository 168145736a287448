import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { expect, vi } from 'vitest';
import { childrenOf } from '../../src/lib/xml/element';
import { patchConfig } from '../../src/lib/pyknx/patch';
import { readXml } from '../../src/lib/xml/read';
import { writeXml } from '../../src/lib/xml/write';
import { knx, startDaemon, startKnx } from '../support/cli';
import { freePort, scratchFolder } from '../support/scratch';

export const OBJECTS = `<objects>
  <object id="Switch" gad="1/1/1" init="off" pyknxcallback="onSwitch">Hall switch</object>
  <object id="Lamp" gad="1/1/2" init="off"/>
  <object id="Level" type="5.xxx" gad="1/1/3" init="0"/>
  <object id="Note" type="28.001" init="-" pyknxcallback="onNote"/>
</objects>`;

/** Sends raw bytes as an engine would, and resolves with all that comes back. */
export async function send(port: number, message: string | Uint8Array): Promise<string> {
  const socket = net.connect(port, '127.0.0.1').on('error', () => undefined);
  let answer = '';
  socket.setEncoding('utf8').on('data', (text) => (answer += text));
  socket.end(message);
  await new Promise((resolve) => socket.once('close', resolve));
  return answer;
}

export async function connect(port: number) {
  const socket = net.connect(port, '127.0.0.1').on('error', () => undefined);
  await once(socket, 'connect');
  return socket.resume();
}

export async function startCommunicator(cwd: string, port: number, args: string[], ready = 'functions? of ') {
  const running = startKnx(['communicator', '-c', `127.0.0.1:${port}`, ...args], { cwd });
  const isSettled = () => new RegExp(ready).test(running.stderr) || running.child.exitCode !== null;
  await vi.waitUntil(isSettled, { timeout: 40_000, interval: 10 });
  expect(running.stderr).toMatch(new RegExp(ready));
  return Object.assign(running, {
    port,
    lines: () => running.stdout.split('\n').slice(0, -1),
    send: (message: string) => send(port, message),
    call: (...words: string[]) => knx(['call', '-c', `127.0.0.1:${port}`, ...words]),
  });
}

export function patched(config: string, port: number): string {
  return patchConfig(Buffer.from(config), 'test', {
    name: 'pyknx',
    address: { host: '127.0.0.1', port },
  }).bytes.toString();
}

/** A daemon on a patched file. `edit` changes the rules that the patch made. */
export async function startPatchedDaemon(callbacks: string, edit = (rules: string) => rules) {
  const port = await freePort();
  const [, services, rules] = childrenOf(readXml(patched(`<config>${OBJECTS}</config>`, port), 'test'));
  const house = await startDaemon(OBJECTS + edit(writeXml(rules)), {
    services: childrenOf(services)
      .map((xml) => writeXml(xml))
      .join(''),
    files: { 'callbacks.ts': callbacks },
  });
  const start = (args: string[] = [], ready?: string) =>
    startCommunicator(house.dir, port, ['-f', 'callbacks.ts', '-l', `127.0.0.1:${house.port}`, ...args], ready);
  return { house, port, start };
}

/** A communicator with the engine inside. */
export async function startAlone(callbacks: string, args: string[] = [], files = {}) {
  const dir = scratchFolder({ 'callbacks.ts': callbacks, 'linknx.xml': `<config>${OBJECTS}</config>`, ...files });
  const running = await startCommunicator(dir, await freePort(), ['callbacks.ts', '--config', 'linknx.xml', ...args]);
  return Object.assign(running, { dir, file: path.join(dir, 'callbacks.ts') });
}

export const countIn = (text: string, part: string) => text.split(part).length - 1;
