import readline from 'node:readline';
import { PassThrough } from 'node:stream';
import { countOf } from '../../base/text';
import { diverted, Output, type Stream, type Streams } from '../framework/output';
import { Keyboard, KEYS } from './keyboard';

/** What Tab does: it replaces the line before the cursor, or lists what could follow, or neither. */
export interface TabResult {
  readonly head?: string;
  readonly listing?: string;
}

export interface LineRequest {
  readonly prompt: () => string;
  readonly history: readonly string[];
  readonly complete: (head: string) => Promise<TabResult>;
}

/** readline lets `line` and `cursor` be set together. */
type Editing = readline.Interface & { line: string; cursor: number };

const MOST_HELD = 10_000;

/** Reads lines from a terminal, and prints what arrives meanwhile above the line being typed. */
export class LineEditor {
  /** For whatever does not come from the running command. */
  readonly background: Output;
  /** Hears Ctrl-C while no line is being read. */
  onInterrupt: () => void = () => undefined;
  private keyboard: Keyboard | undefined;
  private current: { readonly editing: Editing; readonly request: LineRequest } | undefined;
  private held: { readonly stream: Stream; readonly content: string | Uint8Array }[] = [];
  private dropped = 0;
  private isClosed = false;
  /** Such a terminal cannot move its cursor or erase. */
  private readonly isDumb = process.env.TERM === 'dumb';

  constructor(private readonly streams: Streams) {
    const above = (stream: Stream): Stream => diverted(stream, (content) => this.printAbove(stream, content));
    this.background = new Output({ out: above(streams.out), err: above(streams.err) });
  }

  /** Resolves with nothing after Ctrl-D or `close`, and with an empty line after Ctrl-C. */
  read(request: LineRequest): Promise<string | undefined> {
    if (this.isClosed) return Promise.resolve(undefined);
    const keyboard = (this.keyboard ??= new Keyboard(process.stdin, {
      interrupted: () => this.interrupt(),
      resumed: () => this.redraw(),
      closed: () => this.close(),
    }));
    this.flush();
    // An interface for each line: between lines, it would redraw the prompt into a command's output at every resize.
    const keys = new PassThrough();
    const options = { input: keys, output: process.stdout, terminal: true, history: [...request.history] };
    const editing = readline.createInterface({ ...options, historySize: request.history.length + 1 });
    this.current = { editing, request };
    return new Promise((resolve) => {
      let line: string | undefined;
      editing.once('close', () => {
        keyboard.hold();
        this.current = undefined;
        if (line === undefined) this.streams.out.write('\n');
        resolve(line);
      });
      const finish = (text: string): void => {
        line = text;
        editing.close();
      };
      editing.once('line', finish).once('SIGINT', () => {
        editing.write('', { ctrl: true, name: 'e' });
        this.streams.out.write('^C\n');
        finish('');
      });
      const press = (key: string): void => {
        if (key !== KEYS.tab) keys.emit('data', key);
        else {
          keyboard.hold();
          void this.complete(editing, request).finally(() => this.current?.editing === editing && keyboard.take(press));
        }
      };
      this.redraw();
      keyboard.take(press);
    });
  }

  /** Ctrl-C, also where it comes as a signal. */
  interrupt(): void {
    if (this.current) this.current.editing.emit('SIGINT');
    else {
      this.streams.out.write('^C\n');
      this.onInterrupt();
    }
  }

  /** For a prompt that has changed. */
  redraw(): void {
    if (!this.current) return;
    const { editing, request } = this.current;
    editing.setPrompt(request.prompt());
    if (this.isDumb) this.streams.out.write(`\r${request.prompt()}${editing.line}`);
    else editing.prompt(true);
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.current?.editing.close();
    this.keyboard?.close();
    this.flush();
  }

  private async complete(editing: Editing, request: LineRequest): Promise<void> {
    const { line, cursor } = editing;
    const { head, listing } = await request.complete(line.slice(0, cursor));
    if (this.current?.editing !== editing) return;
    if (listing !== undefined) this.background.line(`${request.prompt()}${line}\n${listing}`);
    if (head === undefined) return;
    [editing.line, editing.cursor] = [head + line.slice(cursor), head.length];
    this.redraw();
  }

  /** While a line or a question is on the screen, what arrives is held, and printed together. */
  private printAbove(stream: Stream, content: string | Uint8Array): void {
    if (!this.current && !this.keyboard?.isLent) {
      this.flush();
      stream.write(content);
      return;
    }
    if (this.held.length === MOST_HELD) this.flush();
    if (this.held.length === MOST_HELD) this.dropped += 1;
    else if (this.held.push({ stream, content }) === 1) setImmediate(() => this.flush());
  }

  private flush(): void {
    if (this.held.length === 0 || this.keyboard?.isLent) return;
    const { out, err } = this.streams;
    const rows = this.current && !this.isDumb ? this.current.editing.getCursorPos().rows : 0;
    if (this.current) out.write(this.isDumb ? '\n' : `${'\x1b[A'.repeat(rows)}\r\x1b[J`);
    for (const { stream, content } of this.held.splice(0)) stream.write(content);
    if (this.dropped > 0)
      err.write(`${countOf(this.dropped, 'more line')} came during the question, and got dropped.\n`);
    this.dropped = 0;
    // readline goes up by the rows of a wrapped line before it draws.
    out.write('\n'.repeat(rows));
    this.redraw();
  }
}
