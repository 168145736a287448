import type { ChildProcess } from 'node:child_process';
import { Listeners } from '../base/listeners';
import { MEGABYTE } from '../base/limits';

// Beyond this the command has to wait for the script to read.
const READ_AHEAD = MEGABYTE;
const MOST_UNWRITTEN = 16 * MEGABYTE;

/** A script's end of a command's input or output. It can be used before the command has started. */
export class Pipe {
  private child: ChildProcess | undefined;
  private chunks: Buffer[] = [];
  private size = 0;
  private readonly changes = new Listeners<[]>();
  private hasEnded = false;
  private isDrained = false;
  private closed: { kills: boolean } | undefined;

  attach(child: ChildProcess): void {
    this.child = child;
    if (child.stdin) {
      // A command that does not want its input is no fault; later writes say so.
      child.stdin.on('error', () => child.stdin?.destroy()).write(this.take());
    } else {
      child.stdout?.on('data', (chunk: Buffer) => {
        if (this.keep(chunk) > READ_AHEAD) child.stdout?.pause();
        this.changes.emit();
      });
      child.stdout?.on('error', () => child.stdout?.destroy());
      child.stdout?.on('close', () => {
        this.isDrained = true;
        this.changes.emit();
      });
    }
    if (this.closed) this.close(this.closed.kills);
  }

  /** The command has ended, or will never start. */
  ended(): void {
    this.hasEnded = true;
    this.isDrained ||= !this.child;
    this.changes.emit();
  }

  /** Gives what has arrived as soon as there is anything, and nothing at the end. Returns how to stop waiting. */
  read(then: (bytes: Buffer | undefined) => void): (() => void) | undefined {
    return this.when(
      () => this.size > 0 || this.isDrained,
      () => {
        this.child?.stdout?.resume();
        then(this.size > 0 ? this.take() : undefined);
      },
    );
  }

  /** False if the command takes no more. */
  write(bytes: Buffer): boolean {
    const input = this.child?.stdin;
    if (this.hasEnded || input?.writable === false || (input?.writableLength ?? this.size) > MOST_UNWRITTEN)
      return false;
    if (input) input.write(bytes);
    else this.keep(bytes);
    return true;
  }

  /** A command that is not killed goes on until it ends, or tries to write. */
  close(kills: boolean): void {
    this.closed = { kills };
    if (this.child?.stdin) this.child.stdin.end();
    else this.child?.stdout?.destroy();
    if (kills) this.child?.kill();
  }

  whenEnded(then: () => void): (() => void) | undefined {
    return this.when(() => this.hasEnded, then);
  }

  private when(holds: () => boolean, then: () => void): (() => void) | undefined {
    if (holds()) {
      then();
      return undefined;
    }
    const stop = this.changes.add(() => {
      if (!holds()) return;
      stop();
      then();
    });
    return stop;
  }

  private keep(chunk: Buffer): number {
    this.chunks.push(chunk);
    return (this.size += chunk.length);
  }

  private take(): Buffer {
    const bytes = Buffer.concat(this.chunks);
    [this.chunks, this.size] = [[], 0];
    return bytes;
  }
}
