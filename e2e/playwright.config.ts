import { defineConfig } from '@playwright/test';
import { CHROMIUM_FLAGS, findChromium } from './support/chromium.ts';
import { TARGETS } from './targets.ts';

export default defineConfig({
  workers: 1,
  forbidOnly: !!process.env.CI,
  reporter: 'list',
  timeout: 180_000,
  expect: { timeout: 30_000 },
  use: {
    viewport: { width: 1440, height: 900 },
    actionTimeout: 60_000,
    screenshot: 'only-on-failure',
    launchOptions: { executablePath: findChromium(), args: CHROMIUM_FLAGS },
  },
  projects: TARGETS.map(({ name, specs }) => ({
    name,
    testMatch: new RegExp(`/e2e/${specs}/[^/]+\\.spec\\.ts$`),
    outputDir: `test-results/${name}`,
  })),
});
