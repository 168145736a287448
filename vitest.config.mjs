import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  resolve: { alias: { 'knx-toolbox': fileURLToPath(new URL('src/lib/index.ts', import.meta.url)) } },
  test: {
    // Generous, because many tests start real programs, and a Raspberry Pi should pass too.
    testTimeout: 60_000,
    hookTimeout: 90_000,
    expect: { requireAssertions: true, poll: { timeout: 20_000, interval: 20 } },
    // Most tests wait for other processes, so more files than cores can run at once.
    maxWorkers: 3,
    projects: [
      {
        extends: true,
        test: { name: 'knx', include: ['test/**/*.test.ts', 'examples/**/*.test.ts'], exclude: ['test/conformance'] },
      },
      // The recorded cases run on the real clock, so they get the machine to themselves.
      {
        extends: true,
        test: {
          name: 'linknx',
          include: ['test/conformance/*.test.ts'],
          maxConcurrency: 3,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
