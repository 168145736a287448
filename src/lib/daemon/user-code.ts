import type { AttachOptions } from '../automation/attach';
import type { Extension } from '../engine/extension';

/** The users' code that runs beside an engine. */
export interface UserCode {
  readonly callbacks?: AttachOptions;
  readonly devices?: readonly string[];
}

/** Loads only the hosts that are needed. */
export async function extensionsFor({ callbacks, devices }: UserCode): Promise<Extension[]> {
  const extensions: Extension[] = [];
  if (devices) extensions.push(new (await import('../devices/extension')).DevicesExtension(devices));
  if (callbacks) extensions.push(new (await import('../automation/attach')).CallbacksExtension(callbacks));
  return extensions;
}
