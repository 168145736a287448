import { setTimeout as sleep } from 'node:timers/promises';

export async function until(what: string, isMet: () => unknown, limit = 30_000): Promise<void> {
  for (const deadline = Date.now() + limit; !(await isMet()); await sleep(10)) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}`);
  }
}
