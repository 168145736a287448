import { spawnSync } from 'node:child_process';
import type { TestContext } from 'vitest';

export function findProgram(name: string): string | undefined {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  return spawnSync('sh', ['-c', 'command -v "$0"', name], { encoding: 'utf8', env }).stdout.trim() || undefined;
}

/** Skips the test with a reason. In CI, where everything is installed, it fails instead. */
export function skipBecause(context: TestContext, reason: string): never {
  if (process.env.CI) throw new Error(`This test cannot be skipped in CI: ${reason}`);
  return context.skip(reason);
}

/** Call it first in a test that runs outside programs. */
export function needPrograms(context: TestContext, ...names: string[]): void {
  const missing = names.filter((name) => !findProgram(name));
  if (missing.length > 0) skipBecause(context, `${missing.join(' and ')} not installed`);
}
