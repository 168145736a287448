import { once } from 'node:events';
import path from 'node:path';
import readline from 'node:readline';
import esbuild from 'esbuild';
import type { Host } from '../support/knxd';
import type { Faults } from './relay';

let script: string | undefined;

/** Runs agent.ts on a host. Each list grows with the events of its kind. */
export function startAgent(host: Host, url: string, faults?: Faults) {
  const entryPoints = [path.resolve('test/bus/agent.ts')];
  script ??= esbuild.buildSync({ entryPoints, bundle: true, write: false, platform: 'node', minify: true })
    .outputFiles[0].text;
  const child = host.spawn(process.execPath, ['-e', script, 'agent', url, faults ? JSON.stringify(faults) : '']);
  const kinds = ['heard', 'sent', 'failed', 'connected', 'disconnected', 'log'] as const;
  const events = Object.fromEntries(kinds.map((kind) => [kind, []])) as Record<(typeof kinds)[number], string[]>;
  readline.createInterface(child.stdout!).on('line', (line) => {
    const [kind, ...words] = line.split(' ');
    events[kind].push(words.join(' '));
  });
  const exited = once(child, 'close').then(([code]) => code);
  return {
    ...events,
    exited,
    send: (...lines: string[]) => child.stdin!.write(`${lines.join('\n')}\n`),
    close: () => (child.stdin!.end(), exited),
  };
}
