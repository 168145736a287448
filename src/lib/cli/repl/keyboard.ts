import type tty from 'node:tty';
import { MEGABYTE } from '../../base/limits';

export const KEYS = { ctrlC: '\x03', tab: '\t', ctrlZ: '\x1a' } as const;

export interface KeyboardEvents {
  /** Ctrl-C while nobody is taking keys. */
  interrupted(): void;
  /** Back from Ctrl-Z. */
  resumed(): void;
  /** The terminal is gone. */
  closed(): void;
}

/**
 * Holds the terminal in raw mode for as long as the shell runs. Ctrl-C is then a key and no signal, so it cannot hit
 * the programs that rules have started, or npm above us. What is typed or pasted during a command waits its turn.
 */
export class Keyboard {
  private waiting = '';
  private taker: ((key: string) => void) | undefined;

  constructor(
    private readonly input: tty.ReadStream,
    private readonly events: KeyboardEvents,
  ) {
    input.setEncoding('utf8').on('data', this.receive).on('end', this.end).on('error', this.end);
  }

  /** Whether a command is asking a question. Prompts listen to the terminal themselves. */
  get isLent(): boolean {
    return this.input.listenerCount('keypress') > 0;
  }

  /** Hands over the characters one by one, those that are waiting first, until `hold` is called. */
  take(taker: (key: string) => void): void {
    // A prompt leaves the terminal cooked and paused.
    this.input.setRawMode(true).resume();
    this.taker = taker;
    this.deliver();
  }

  hold(): void {
    this.taker = undefined;
  }

  close(): void {
    this.input.off('data', this.receive).off('end', this.end).setRawMode(false).pause();
  }

  private readonly end = (): void => this.events.closed();

  private readonly receive = (text: string): void => {
    if (this.isLent) return;
    if (text === KEYS.ctrlZ) this.suspend();
    else if (!this.taker && text.includes(KEYS.ctrlC)) {
      // As a terminal does, it also drops what was typed ahead.
      this.waiting = text.slice(text.lastIndexOf(KEYS.ctrlC) + 1);
      this.events.interrupted();
    } else if (this.waiting.length < MEGABYTE) {
      this.waiting += text.replaceAll('\r\n', '\r').replaceAll(KEYS.ctrlZ, '');
      this.deliver();
    }
  };

  private deliver(): void {
    for (const key of this.waiting) {
      if (!this.taker) return;
      this.waiting = this.waiting.slice(key.length);
      this.taker(key);
    }
  }

  /** Stops the whole job, as the terminal would. The call returns after `fg`. */
  private suspend(): void {
    this.input.setRawMode(false);
    process.kill(0, 'SIGTSTP');
    this.input.setRawMode(true);
    this.events.resumed();
  }
}
