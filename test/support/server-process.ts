import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findProgram } from './programs';
import { suspend } from './suspend';

/** A real server on loopback, with a folder of its own. It keeps its port and data when it is started again. */
export class ServerProcess {
  readonly folder = fs.mkdtempSync(path.join(os.tmpdir(), 'knx-server-'));
  private child: ChildProcess | undefined;
  private output = '';

  constructor(
    private readonly program: string,
    readonly port: number,
    private readonly argumentsIn: (folder: string) => string[],
    private readonly environment: NodeJS.ProcessEnv = {},
  ) {}

  /** Resolves when the server answers. */
  async start(): Promise<void> {
    const child = spawn(findProgram(this.program) ?? this.program, this.argumentsIn(this.folder), {
      cwd: this.folder,
      env: { ...process.env, ...this.environment },
    });
    this.child = child;
    const killOnExit = () => child.kill('SIGKILL');
    process.on('exit', killOnExit);
    child.on('exit', () => process.off('exit', killOnExit));
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (data) => (this.output = (this.output + data).slice(-4000)));
    }
    while (!(await this.answers().catch(() => false))) {
      if (!this.isRunning) throw new Error(`${this.program} did not start:\n${this.output}`);
      await sleep(50);
    }
  }

  /** As in a crash, unless it is given another signal. */
  async kill(signal: NodeJS.Signals = 'SIGKILL'): Promise<void> {
    if (!this.child || !this.isRunning) return;
    const exit = once(this.child, 'exit');
    this.child.kill(signal);
    await exit;
  }

  async restart(): Promise<void> {
    await this.kill();
    await this.start();
  }

  /** Connections stay open and nothing is answered, until `thaw`. */
  async freeze(): Promise<void> {
    if (!this.child) throw new Error(`${this.program} was not started`);
    await suspend(this.child);
  }

  thaw(): void {
    this.child?.kill('SIGCONT');
  }

  /** Ends the server and removes its data. */
  async remove(): Promise<void> {
    await this.kill();
    fs.rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  }

  protected async answers(): Promise<boolean> {
    const socket = net.connect(this.port, '127.0.0.1');
    await once(socket, 'connect');
    socket.destroy();
    return true;
  }

  private get isRunning(): boolean {
    return this.child?.exitCode === null && this.child.signalCode === null;
  }
}
