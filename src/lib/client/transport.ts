/** One open connection. Messages go without their byte 4. */
export interface Channel {
  send(message: string): void;
  /** The listener hears nothing after this. */
  close(): void;
  /** Whether it keeps the process alive. It does until told otherwise. */
  keepAlive?(keep: boolean): void;
}

export interface ChannelListener {
  message(text: string): void;
  /** The other side or the network ended it. */
  closed(reason: string): void;
}

/** A way to an engine. */
export interface Transport {
  /** For messages and the shell's prompt: `localhost:1028`. */
  readonly name: string;
  /** Rejects with a `connection` error. */
  open(listener: ChannelListener): Promise<Channel>;
}
