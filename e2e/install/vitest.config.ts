import { defineConfig } from 'vitest/config';

// The timeouts only catch hangs.
const MINUTE_MS = 60_000;

export default defineConfig({
  root: import.meta.dirname,
  cacheDir: '../../.cache/vitest-install',
  test: {
    globalSetup: 'support/build-packages.ts',
    setupFiles: '../../bridge/test/support/setup.ts',
    maxWorkers: '100%',
    testTimeout: 15 * MINUTE_MS,
    hookTimeout: 15 * MINUTE_MS,
    expect: { poll: { timeout: 3 * MINUTE_MS, interval: 250 } },
  },
});
