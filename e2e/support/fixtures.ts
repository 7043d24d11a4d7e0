import { readFileSync } from 'node:fs';
import { type Browser, type BrowserContext, test as base, type Page } from '@playwright/test';
import pg from 'pg';
import { majorOf, type Site } from '../../demo/src/site.ts';
import { AirflowApi } from './airflow-api.ts';
import { BridgeControl } from './bridge-control.ts';
import { type Login, loginOf } from './users.ts';
import { Visitor } from './visitor.ts';

export { expect } from '@playwright/test';

interface TestFixtures {
  /** Set it for a file with `test.use({ bridgeSettings: { AIRFLOW_WATCHER_...: '...' } })`. */
  bridgeSettings: Record<string, string>;
  bridge: BridgeControl;
  /** Someone who has not logged in. */
  stranger: Visitor;
  /** A new tab of a browser in which the user has logged in through Airflow's form. */
  signIn(user: string | Login): Promise<Visitor>;
  airflowApi(user: string | Login): AirflowApi;
}

interface WorkerFixtures {
  site: Site;
  major: 2 | 3;
  /** Airflow's database, as its superuser. */
  database: pg.Client;
  sharedBridge: BridgeControl;
}

/** A user's browser lasts from test to test, which saves a login and loading Airflow's large scripts each time. */
const browsersByUser = new Map<string, BrowserContext>();

async function logIn(browser: Browser, site: Site, login: Login): Promise<BrowserContext> {
  const context = await browser.newContext();
  const visitor = new Visitor(await context.newPage(), site);
  // Only the cookies are wanted, so the page that follows the form need not start.
  await visitor.page.route('**/watcher/assets/**', (route) => route.abort());
  await visitor.page.goto(`${site.url}/watcher/dashboard`);
  await visitor.submitLogin(login);
  await visitor.page.close();
  return context;
}

function readSite(): Site {
  if (!process.env.E2E_SITE) throw new Error('These specs need a running Airflow. Start them with: npm test -w e2e');
  return JSON.parse(readFileSync(process.env.E2E_SITE, 'utf8'));
}

export const test = base.extend<TestFixtures, WorkerFixtures>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern
  site: [({}, use) => use(readSite()), { scope: 'worker' }],
  major: [({ site }, use) => use(majorOf(site.version)), { scope: 'worker' }],
  database: [
    async ({ site }, use) => {
      const client = new pg.Client(site.databaseUrl);
      await client.connect();
      await use(client);
      await client.end();
    },
    { scope: 'worker' },
  ],
  sharedBridge: [
    async ({ site }, use) => {
      const bridge = new BridgeControl(site);
      await use(bridge);
      await bridge.stop();
    },
    { scope: 'worker' },
  ],

  bridgeSettings: [{}, { option: true }],
  bridge: [
    async ({ sharedBridge, bridgeSettings }, use) => {
      await sharedBridge.start(bridgeSettings);
      await use(sharedBridge);
    },
    { auto: true },
  ],
  stranger: ({ page, site }, use) => use(new Visitor(page, site)),
  airflowApi: ({ site }, use) => use((user) => new AirflowApi(site, loginOf(user))),
  async signIn({ browser, site }, use) {
    const pages: Page[] = [];
    await use(async (user) => {
      const login = loginOf(user);
      const context = browsersByUser.get(login.username) ?? (await logIn(browser, site, login));
      browsersByUser.set(login.username, context);
      const page = await context.newPage();
      pages.push(page);
      return new Visitor(page, site);
    });
    for (const page of pages) await page.close();
  },
});
