import fs from 'node:fs/promises';
import path from 'node:path';
import { KnxError, reasonOf, systemCode } from '../base/errors';

export async function createFolder(folder: string): Promise<void> {
  await fs.mkdir(folder, { recursive: true }).catch((cause: unknown) => {
    const reason = systemCode(cause) === 'EEXIST' ? 'a file has that name' : reasonOf(cause);
    throw new KnxError('file', `the folder ${folder} cannot be created: ${reason}`);
  });
}

/** Removes the drafts of atomic writes that a killed process left behind. */
export async function removeAbandonedDrafts(folder: string): Promise<void> {
  for (const name of await fs.readdir(folder)) {
    const pid = /^\.knx-draft-(\d+)-\d+$/.exec(name)?.[1];
    if (pid && !isRunning(Number(pid))) await fs.rm(path.join(folder, name), { force: true });
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) === 'EPERM';
  }
}

/** The reason alone, for a message that already names the file. */
export function fileReason(error: unknown): string {
  return reasonOf(error instanceof KnxError ? (error.cause ?? error) : error);
}
