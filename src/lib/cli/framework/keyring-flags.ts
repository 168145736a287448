import { Flags } from '@oclif/core';
import { KnxError } from '../../base/errors';
import { escapeControls } from '../../base/text';
import { KEYRING_PASSWORD_VARIABLE, type KeyringOptions, openKeyring } from '../../bus/open-keyring';
import type { CommandSession } from './session';

const helpGroup = 'KNX SECURE';

export const KEYRING_FLAGS = {
  keyring: Flags.string({ summary: "ETS's .knxkeys file, for a secured bus", helpValue: 'FILE', helpGroup }),
  'keyring-password': Flags.string({
    summary: `The keyring's password. Default: $${KEYRING_PASSWORD_VARIABLE}, or a terminal asks`,
    helpValue: 'TEXT',
    helpGroup,
  }),
};

export interface KeyringFlags {
  readonly keyring?: string;
  readonly 'keyring-password'?: string;
}

export function keyringOptionsOf(flags: KeyringFlags, session: CommandSession): KeyringOptions {
  const ask = async (file: string, isRetry: boolean): Promise<string> => {
    const { Questions } = await import('../prompts/questions');
    const message = isRetry ? 'Wrong password. Try again:' : `Password of ${escapeControls(file)}:`;
    return new Questions(session).text(message, { isSecret: true });
  };
  const canAsk = process.stdin.isTTY && session.output.isTerminal;
  return { file: flags.keyring, password: flags['keyring-password'], askPassword: canAsk ? ask : undefined };
}

/** For a command that talks to an engine elsewhere, where the flags would be ignored. */
export function refuseKeyring(flags: KeyringFlags): void {
  if (flags.keyring === undefined && flags['keyring-password'] === undefined) return;
  throw new KnxError('usage', 'A keyring needs --bus or --config', {
    hint: 'A running engine has its own: give it to the daemon, or as <knxconnection keyring>.',
  });
}

/** Opens the keyring, and tells the password that did it unless that was the environment's. */
export async function checkedPassword(file: string, options: KeyringOptions): Promise<string | undefined> {
  let { password } = options;
  const ask = options.askPassword;
  await openKeyring(file, {
    password,
    askPassword: ask && (async (...question) => (password = await ask(...question))),
  });
  return password;
}

/** A process in the background cannot ask for the password, so it inherits the answer. */
export async function askBeforeBackground(options: KeyringOptions, configFile?: string): Promise<void> {
  if (!options.askPassword) return;
  const { loadConfigFile } = await import('../../check/config-file');
  const { keyringOf } = await import('../../config/bus-keyring');
  const bus = configFile === undefined ? undefined : (await loadConfigFile(configFile)).config.services.bus;
  const { file, password } = keyringOf(bus, configFile, options);
  const typed = file === undefined || password !== undefined ? undefined : await checkedPassword(file, options);
  if (typed !== undefined) process.env[KEYRING_PASSWORD_VARIABLE] = typed;
}
