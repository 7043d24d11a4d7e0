import { readFileSync } from 'node:fs';
import { type BrowserContext, test as base } from '@playwright/test';
import pg from 'pg';
import { majorOf, type Site } from '../../demo/src/site.ts';
import { AirflowApi } from './airflow-api.ts';
import { BridgeControl } from './bridge-control.ts';
import { type Login, loginOf } from './users.ts';
import { Visitor } from './visitor.ts';

export { expect } from '@playwright/test';

type Cookies = Awaited<ReturnType<BrowserContext['cookies']>>;

interface TestFixtures {
  /** Set it for a file with `test.use({ bridgeSettings: { AIRFLOW_WATCHER_...: '...' } })`. */
  bridgeSettings: Record<string, string>;
  bridge: BridgeControl;
  /** Someone who has not logged in. */
  stranger: Visitor;
  /** A new browser in which the user has logged in through Airflow's form. */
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

const cookiesByUser = new Map<string, Cookies>();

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
    const contexts: BrowserContext[] = [];
    await use(async (user) => {
      const login = loginOf(user);
      const context = await browser.newContext();
      contexts.push(context);
      if (!cookiesByUser.has(login.username)) {
        const atTheForm = new Visitor(await context.newPage(), site);
        // Only the cookies are wanted, so the page that follows need not start.
        await atTheForm.page.route('**/watcher/assets/**', (route) => route.abort());
        await atTheForm.page.goto(`${site.url}/watcher/dashboard`);
        await atTheForm.submitLogin(login);
        cookiesByUser.set(login.username, await context.cookies());
        await atTheForm.page.close();
      }
      await context.addCookies(cookiesByUser.get(login.username) ?? []);
      return new Visitor(await context.newPage(), site);
    });
    for (const context of contexts) await context.close();
  },
});
