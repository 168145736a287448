import type { Clock, Timer } from '../time/clock';
import type { SerialPortConfig } from '../config/services-model';

const CARRIAGE_RETURN = 13;
const LINE_FEED = 10;
const LONGEST_LINE = 4096;
const DEFAULT_RAW_LENGTH = 255;
/** For a raw port that names neither a length nor a timeout. */
const DEFAULT_SILENCE = 100;

/** Cuts a serial port's bytes into messages, as the terminal driver does for linknx. */
export class SerialFraming {
  private readonly isText: boolean;
  private readonly longest: number;
  private readonly silence: number;
  private bytes: number[] = [];
  private timer: Timer | undefined;

  constructor(
    { mode, messageLength, timeout }: Pick<SerialPortConfig, 'mode' | 'messageLength' | 'timeout'>,
    private readonly clock: Clock,
    private readonly deliver: (message: Uint8Array) => void,
  ) {
    this.isText = mode === 'text';
    this.longest = this.isText ? LONGEST_LINE : (messageLength ?? 0) || DEFAULT_RAW_LENGTH;
    this.silence = this.isText ? 0 : (timeout ?? 0) || (messageLength ? 0 : DEFAULT_SILENCE);
  }

  add(data: Uint8Array): void {
    this.timer?.cancel();
    for (const byte of data) {
      const endsLine = this.isText && (byte === CARRIAGE_RETURN || byte === LINE_FEED);
      if (this.bytes.push(endsLine ? LINE_FEED : byte) >= this.longest || endsLine) this.flush();
    }
    if (this.silence > 0 && this.bytes.length > 0) this.timer = this.clock.after(this.silence, () => this.flush());
  }

  discard(): void {
    this.timer?.cancel();
    this.bytes = [];
  }

  private flush(): void {
    const message = Buffer.from(this.bytes);
    this.bytes = [];
    this.deliver(message);
  }
}
