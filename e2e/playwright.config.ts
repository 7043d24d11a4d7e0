import { defineConfig } from '@playwright/test';
import { CHROMIUM_FLAGS, findChromium } from './support/chromium.ts';
import { TARGETS } from './targets.ts';

export default defineConfig({
  workers: 1,
  forbidOnly: !!process.env.CI,
  reporter: process.env.E2E_REPORT ? [['list'], ['junit', { outputFile: process.env.E2E_REPORT }]] : 'list',
  // Generous, for a loaded machine. The 10-second promises set their own.
  timeout: 600_000,
  expect: { timeout: 90_000 },
  use: {
    viewport: { width: 1440, height: 900 },
    actionTimeout: 90_000,
    contextOptions: { reducedMotion: 'reduce' },
    screenshot: 'only-on-failure',
    launchOptions: { executablePath: findChromium(), args: CHROMIUM_FLAGS },
  },
  projects: TARGETS.map(({ name, specs }) => ({
    name,
    testMatch: new RegExp(`/e2e/${specs}/[^/]+\\.spec\\.ts$`),
    outputDir: `test-results/${name}`,
  })),
});
