import { defineConfig } from '@playwright/test';

// Playwright forces colour on its workers. With both set, every Node process that a test starts prints a warning.
delete process.env.NO_COLOR;

export default defineConfig({
  testDir: 'test/e2e',
  projects: [
    { name: 'usual', testIgnore: '**/slow/**' },
    { name: 'slow', testDir: 'test/e2e/slow' },
  ],
  testMatch: '**/*.spec.ts',
  globalSetup: './test/e2e/support/build.ts',
  // Playwright empties this folder when it starts, so runs that overlap each need their own.
  outputDir: (process.env.TABNODE_RESULTS ??= `test-results/${process.pid}`),
  // One tab already keeps every core busy.
  workers: 1,
  timeout: 180_000,
  expect: { timeout: 30_000 },
  forbidOnly: Boolean(process.env.CI),
  reporter: 'list',
});
