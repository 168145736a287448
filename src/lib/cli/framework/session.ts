import type { EngineClient } from '../../client/engine-client';
import type { Output } from './output';

/** What a command runs in: the process itself, or one line of the shell. */
export interface CommandSession {
  readonly output: Output;
  /**
   * Fires on Ctrl-C or SIGTERM. Asking for it is a promise to end soon after:
   * outside the shell, it takes over from the default of those signals, which is to end the process.
   * With `onCtrlC`, Ctrl-C calls that instead.
   */
  interruption(onCtrlC?: () => void): AbortSignal;
  /** The shell's connection. A command uses it unless its flags name another engine. */
  readonly client?: EngineClient;
  /** A person typed the command at the shell's prompt. */
  readonly isAtPrompt?: boolean;
  /** Where in a script the command stands, for its errors: `evening.knx:3`. */
  readonly origin?: string;
}
