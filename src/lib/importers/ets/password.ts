import { pbkdf2Sync } from 'node:crypto';
import { KnxError } from '../../base/errors';
import type { Archive, ArchiveEntry } from './archive';
import type { ReadOptions } from './project';

const ATTEMPTS = 3;

/** ETS 6 does not give the project's password to the archive, but this derivative of it. */
export function ets6ArchivePassword(password: string): string {
  return pbkdf2Sync(Buffer.from(password, 'utf16le'), '21.project.ets.knx.org', 65536, 32, 'sha256').toString('base64');
}

/** Gives the archive a password that opens `entry`, if that needs one. */
export async function unlock(archive: Archive, entry: ArchiveEntry, options: ReadOptions): Promise<void> {
  if (!entry.encrypted) return;
  const { password, askPassword } = options;
  if (password) {
    if (await tryPassword(archive, entry, password)) return;
  } else if (askPassword) {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      if (await tryPassword(archive, entry, await askPassword())) return;
    }
  } else {
    throw new KnxError('file', `${archive.file} is protected by a password`, { hint: 'Give it with --password.' });
  }
  throw new KnxError('file', `Wrong password for ${archive.file}`, {
    hint: 'It is the project password that ETS asks for when it opens the project.',
  });
}

async function tryPassword(archive: Archive, entry: ArchiveEntry, password: string): Promise<boolean> {
  if (!password) return false;
  for (const candidate of entry.zipCrypto ? [password] : [ets6ArchivePassword(password), password]) {
    archive.password = Buffer.from(candidate);
    try {
      // ZipCrypto's quick test lets one wrong password in 256 through; only the checksum at the end is sure.
      await archive.stream(entry, () => false);
      return true;
    } catch (error) {
      if (!(error instanceof KnxError)) throw error;
    }
  }
  return false;
}
