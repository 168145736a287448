import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { freePort, scratchFolder } from './scratch';

export const KNX = path.resolve(import.meta.dirname, '../../bin/run.js');

export interface RunOptions {
  cwd?: string;
  env?: Record<string, string | undefined>;
  input?: string | Uint8Array;
}

/** Starts the built `knx`. It is killed when the test ends. `stdout` and `stderr` grow as it prints. */
export function startKnx(args: string[], { cwd, env }: RunOptions = {}) {
  // Nothing may fall back on port 1028, where the machine's own engine could be listening.
  const safe = { KNX_SERVER: 'unix:/nonexistent/knx.sock', KNX_TOKEN: undefined, FORCE_COLOR: undefined };
  const child: ChildProcessWithoutNullStreams = spawn(process.execPath, [KNX, ...args], {
    cwd,
    env: { ...process.env, ...safe, ...env },
  });
  const running = {
    child,
    stdout: '',
    stderr: '',
    exited: once(child, 'close').then(([code]) => code as number | null),
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return running.exited;
    },
  };
  child.stdout.setEncoding('utf8').on('data', (text) => (running.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (running.stderr += text));
  child.stdin.on('error', () => undefined);
  onTestFinished(async () => void (await running.stop('SIGKILL')));
  return running;
}

/** Runs the built `knx` to its end. */
export async function knx(args: string[], options: RunOptions = {}) {
  const running = startKnx(args, options);
  running.child.stdin.end(options.input);
  const code = await running.exited;
  return { code, stdout: running.stdout, stderr: running.stderr };
}

export interface HouseOptions extends RunOptions {
  /** More children of `<services>`. `{dir}` is the scratch folder, here and in the sections. */
  services?: string;
  files?: Record<string, string | Uint8Array>;
  args?: string[];
}

/** A real `knx daemon` on a free port and the virtual bus. `sections` are its `<objects>` and `<rules>`. */
export async function startDaemon(sections: string, { services = '', files = {}, args = [], env }: HouseOptions = {}) {
  const port = await freePort();
  const dir = scratchFolder(files);
  const file = path.join(dir, 'linknx.xml');
  const wrap = (text: string) =>
    `<config>\n<services><xmlserver type="inet" port="${port}"/>${services}</services>\n${text}\n</config>\n`.replaceAll(
      '{dir}',
      dir,
    );
  const house = {
    dir,
    file,
    port,
    /** Writes the file anew, for a reload. */
    edit: (text: string) => fs.writeFileSync(file, wrap(text)),
    process: undefined as unknown as ReturnType<typeof startKnx>,
    async start() {
      const running = (house.process = startKnx(['daemon', '--config', file, '-v', 'info', ...args], {
        cwd: dir,
        env,
      }));
      const isSettled = () => running.stderr.includes(' is running ') || running.child.exitCode !== null;
      await vi.waitUntil(isSettled, { timeout: 40_000, interval: 10 });
      expect(running.stderr).toContain(' is running ');
    },
    /** Runs a command against it. */
    knx: (words: string[], options: RunOptions = {}) =>
      knx(words, { cwd: dir, ...options, env: { KNX_SERVER: `127.0.0.1:${port}`, ...env, ...options.env } }),
  };
  house.edit(sections);
  await house.start();
  return house;
}
