import { defineConfig } from 'vitest/config';

const MINUTE_MS = 60_000;
const FOLDERS = '{src,test}/**';

// The timeouts only catch hangs. A first run installs Airflow and builds its databases inside a hook or a test.
const slow = { setupFiles: ['test/support/setup.ts'], testTimeout: 15 * MINUTE_MS, hookTimeout: 15 * MINUTE_MS };

export default defineConfig({
  root: import.meta.dirname,
  test: {
    // Far from UTC and not a whole hour, so that a time read in the process's zone cannot pass by luck.
    env: { TZ: 'Asia/Kathmandu' },
    expect: { poll: { timeout: MINUTE_MS } },
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: [`${FOLDERS}/*.test.ts`],
          exclude: ['**/*.db.test.ts', '**/*.airflow.test.ts'],
          testTimeout: MINUTE_MS,
          hookTimeout: MINUTE_MS,
        },
      },
      // Loading the bridge costs more than most files' tests, so a worker's files share their modules.
      { extends: true, test: { name: 'db', include: [`${FOLDERS}/*.db.test.ts`], isolate: false, ...slow } },
      { extends: true, test: { name: 'airflow', include: [`${FOLDERS}/*.airflow.test.ts`], ...slow } },
    ],
  },
});
