import type { HostOptions } from '../automation/callback-host';
import type { Extension } from '../engine/extension';

export interface CallbackSettings extends Pick<HostOptions, 'file' | 'args' | 'watch'> {
  /** `pyknx`, for the attribute `pyknxcallback`. */
  readonly name?: string;
  /** Gets what the callbacks print, in place of standard output and standard error. */
  readonly print?: (line: string) => void;
}

/** The users' code that runs beside an engine. */
export interface UserCode {
  readonly callbacks?: CallbackSettings;
  readonly devices?: readonly string[];
}

/** Loads only the hosts that are needed. */
export async function extensionsFor({ callbacks, devices }: UserCode): Promise<Extension[]> {
  const extensions: Extension[] = [];
  if (devices) extensions.push(new (await import('../devices/extension')).DevicesExtension(devices));
  if (callbacks) extensions.push(await callbacksExtension(callbacks));
  return extensions;
}

async function callbacksExtension({ name, print, ...options }: CallbackSettings): Promise<Extension> {
  const [{ CallbacksExtension }, { CallbackHost }, { threadTransport }, { LineSplitter }] = await Promise.all([
    import('../automation/extension'),
    import('../automation/callback-host'),
    import('../automation/callback-thread'),
    import('../automation/lines'),
  ]);
  const lines = print && new LineSplitter(print);
  const transport = threadTransport((stream, text) => void (lines ?? process[stream]).write(text));
  return new CallbacksExtension({
    name,
    host: ({ engine: { clock }, logger }) =>
      CallbackHost.prepare({ ...options, transport, clock, logger: logger.about('callbacks') }),
    onStopped: () => lines?.flush(),
  });
}
