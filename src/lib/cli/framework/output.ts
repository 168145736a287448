import type { ChalkInstance } from 'chalk';
import { escapeControls } from '../../base/text';

export interface Stream {
  write(content: string | Uint8Array): unknown;
  readonly isTTY?: boolean;
  readonly columns?: number;
}

export interface Streams {
  readonly out: Stream;
  readonly err: Stream;
  /** A person reads `out` even if it is no terminal. They get tables, though no colours. */
  readonly isForPeople?: boolean;
}

/** Where a command prints: results on `out`, and everything else on `err`. */
export class Output {
  constructor(readonly streams: Streams = PROCESS_STREAMS) {}

  /** Whether results go to a person, who gets tables, units and colours. */
  get isTerminal(): boolean {
    return this.streams.isForPeople ?? this.streams.out.isTTY === true;
  }

  get width(): number {
    return this.streams.out.columns || 80;
  }

  /** A result. Users' texts in it must have gone through `escapeControls`. */
  line(text = ''): void {
    this.streams.out.write(`${text}\n`);
  }

  lines(texts: readonly string[]): void {
    if (texts.length > 0) this.line(texts.join('\n'));
  }

  /** A file as it is, in its own encoding. */
  bytes(content: Uint8Array): void {
    this.streams.out.write(content);
  }

  /** A whole result: indented for a person, on one line for a program. */
  json(value: unknown): void {
    this.line(safeJson(value, this.isTerminal ? 2 : undefined));
  }

  /** An array as `json` prints it, for items that come in batches. */
  jsonList(): { add(items: readonly unknown[]): void; end(): void } {
    const closing = this.isTerminal ? '\n]' : ']';
    let isEmpty = true;
    return {
      add: (items) => {
        if (items.length === 0) return;
        const inner = safeJson(items, this.isTerminal ? 2 : undefined).slice(1, -closing.length);
        this.streams.out.write((isEmpty ? '[' : ',') + inner);
        isEmpty = false;
      },
      end: () => this.line(isEmpty ? '[]' : closing),
    };
  }

  /** One item of a stream. */
  jsonLine(value: unknown): void {
    this.line(safeJson(value));
  }

  /** Anything that is not a result: progress, hints, warnings, errors. */
  note(text: string): void {
    this.streams.err.write(`${text}\n`);
  }

  /** Colours for results, or with `err` for notes. They are off where no person would see them, and with NO_COLOR. */
  async colours(stream: 'out' | 'err' = 'out'): Promise<ChalkInstance> {
    const { Chalk } = await import('chalk');
    const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
    const isForced = FORCE_COLOR !== undefined && !['0', 'false'].includes(FORCE_COLOR);
    const isWanted = isForced || (this.streams[stream].isTTY === true && TERM !== 'dumb' && FORCE_COLOR === undefined);
    return new Chalk({ level: isWanted && !NO_COLOR ? 1 : 0 });
  }
}

/** A stream that passes for `stream`, whose writing is left to `write`. */
export function diverted(stream: Stream, write: Stream['write']): Stream {
  return {
    write,
    isTTY: stream.isTTY,
    get columns() {
      return stream.columns;
    },
  };
}

/** Node sets a stream up when it is first touched, which takes a millisecond or two. */
const PROCESS_STREAMS = {
  get out(): Stream {
    return process.stdout;
  },
  get err(): Stream {
    // When it is closed itself, there is nowhere to say so.
    return process.stderr.listenerCount('error') > 0 ? process.stderr : process.stderr.on('error', () => undefined);
  },
};

/** JSON leaves some characters alone that can steer a terminal. */
function safeJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, undefined, indent).replace(/[\x7f-\x9f]/g, (character) =>
    escapeControls(character).replace('\\x', '\\u00'),
  );
}
