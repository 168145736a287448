import crypto from 'node:crypto';
import { BLOCK, Ccm } from './ccm';
import type { Secret } from './secret';

const ROUNDS = 65_536;
const SALTS = {
  user: 'user-password.1.secure.ip.knx.org',
  device: 'device-authentication-code.1.secure.ip.knx.org',
  keyring: '1.keyring.ets.knx.org',
} as const;

/** Slow on purpose, so it runs beside the event loop. */
export function deriveKey(use: keyof typeof SALTS, password: string): Promise<Buffer> {
  const bytes =
    use === 'keyring' ? Buffer.from(password) : Buffer.from(password.replace(/[\u{100}-\u{10ffff}]/gu, '?'), 'latin1');
  return new Promise((resolve, reject) => {
    crypto.pbkdf2(bytes, SALTS[use], ROUNDS, BLOCK, 'sha256', (error, key) => (error ? reject(error) : resolve(key)));
  });
}

/** The keys of a gateway's passwords, each derived once, so that a reconnect is quick. */
export class PasswordKeys {
  readonly #keys = new Map<string, Promise<Ccm>>();

  of(use: 'user' | 'device', password: Secret<string>): Promise<Ccm> {
    const name = `${use} ${password.reveal()}`;
    const key = this.#keys.get(name) ?? deriveKey(use, password.reveal()).then((bytes) => new Ccm(bytes));
    this.#keys.set(name, key);
    return key;
  }
}
