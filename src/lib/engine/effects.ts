/**
 * Everything that the engine does to the world beyond its bus. The daemon hands it the real things,
 * and a simulation hands it a recorder. A promise that rejects is logged with the `rule` that asked.
 * Nothing is returned for what is done at once.
 */
export interface Effects {
  runCommand(command: ShellCommand, rule?: string): RunningCommand | undefined;
  sendMail(mail: Mail, rule?: string): Promise<void> | undefined;
  sendSms(sms: Sms, rule?: string): Promise<void> | undefined;
  /** Any answer resolves it, whatever its status. */
  request(request: HttpRequest, rule?: string): Promise<HttpResponse> | undefined;
  /** Messages for one port leave in the order of the calls. */
  sendToPort(port: string, data: Uint8Array, rule?: string): Promise<void> | undefined;
  /** `name` says whose script it is, for messages: `Rule "heating"`. */
  createScript(source: string, name: string, rule?: string): Script;
  /** The text of one of rleibd's scripts, or undefined if there is none. Throws if it lies outside the folder. */
  readScript?(folder: string, name: string): string | undefined;
}

/** Shell syntax from the configuration, with the values of objects in between. Those must stay text. */
export type ShellCommand = readonly (string | { readonly value: string })[];

export interface RunningCommand {
  /** The exit code. Rejects if the command could not be started. */
  readonly finished: Promise<number>;
}

export interface Mail {
  readonly to: string;
  readonly subject: string;
  readonly text: string;
}

export interface Sms {
  readonly to: string;
  readonly text: string;
}

export interface HttpRequest {
  readonly method: string;
  readonly url: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string;
  /** Milliseconds, until the whole answer is there. */
  readonly timeout: number;
}

export interface HttpResponse {
  readonly status: number;
  /** By their names in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

/** One Lua script. It keeps its globals between runs, and several runs may overlap while they sleep. */
export interface Script {
  /** `done` is called once unless the run is cancelled, and from inside `run` if the script never has to wait. */
  run(host: ScriptHost, done: (outcome: ScriptOutcome) => void): { cancel(): void };
  dispose(): void;
}

export type ScriptOutcome = { readonly result: boolean } | { readonly error: Error };

/** What one run of a script may ask of the house. A method that throws becomes a Lua error. */
export interface ScriptHost {
  /** Gives an object's text: at once if it is known, or else after the bus has been asked. */
  read(id: string, then: (text: string) => void): void;
  write(id: string, text: string): void;
  sendToPort(port: string, data: Uint8Array): void;
  isExceptionDay(instant: number): boolean;
}
