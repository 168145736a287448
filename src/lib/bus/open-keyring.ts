import { KnxError } from '../base/errors';
import type { Keyring } from './secure/keyring';

export const KEYRING_PASSWORD_VARIABLE = 'KNX_KEYRING_PASSWORD';
const ATTEMPTS = 3;

/** What a command line says of the keyring. It wins over `<knxconnection>`. */
export interface KeyringOptions {
  readonly file?: string;
  readonly password?: string;
  /** Absent if nobody is there to ask. */
  readonly askPassword?: (file: string, isRetry: boolean) => Promise<string>;
}

/** Reads ETS's keyring. Without a password in `options`, it takes the environment's, or else asks. */
export async function openKeyring(file: string, options: KeyringOptions): Promise<Keyring> {
  const { readKeyringFile, WrongKeyringPassword } = await import('./secure/read-keyring');
  const locked = await readKeyringFile(file);
  const password = options.password ?? (process.env[KEYRING_PASSWORD_VARIABLE] || undefined);
  if (password !== undefined) return locked.unlock(password);
  if (!options.askPassword) {
    throw new KnxError('usage', `The keyring ${file} needs its password`, {
      hint: `Give it with --keyring-password, in ${KEYRING_PASSWORD_VARIABLE}, or as <knxconnection keyring-password>.`,
    });
  }
  for (let attempt = 1; ; attempt++) {
    try {
      return await locked.unlock(await options.askPassword(file, attempt > 1));
    } catch (error) {
      if (!(error instanceof WrongKeyringPassword) || attempt === ATTEMPTS) throw error;
    }
  }
}
