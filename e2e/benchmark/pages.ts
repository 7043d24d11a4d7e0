import { setTimeout as sleep } from 'node:timers/promises';
import { deflateSync } from 'node:zlib';
import { chromium, type Page } from 'playwright';
import { CHROMIUM_FLAGS, findChromium } from '../support/chromium.ts';
import { identityHeader } from './contenders.ts';

const PAGES = ['dashboard', 'health', 'scheduling', 'failures', 'sla', 'tasks', 'dependencies'];
const WINDOW_SETTLES_MS = 2000;

export interface PageLoad {
  page: string;
  usableMs: number;
  /** With the scripts in the browser's cache. */
  againMs: number;
  scriptBytes: number;
}

/** A section that is hidden while empty shows no sign of loading, so the requests are counted too. */
const COUNT_REQUESTS = `{
  const send = fetch;
  window.unanswered = 0;
  window.fetch = (...request) => (unanswered++, send(...request).finally(() => unanswered--));
}`;

/** Asked on every frame. It must hold on two in a row, so that the last answer has been drawn. */
const USABLE_AT = `(() => {
  const app = document.getElementById('airflow-watcher')?.shadowRoot;
  const wasLoaded = window.isLoaded;
  window.isLoaded = app?.querySelector('.query-view') && !unanswered && !app.querySelector('[aria-label="Loading"], strong.skeleton');
  return wasLoaded && window.isLoaded && performance.now();
})()`;

async function timeVisit(page: Page, url: string): Promise<number> {
  await page.goto(url, { waitUntil: 'commit' });
  return Number(await (await page.waitForFunction(USABLE_AT)).jsonValue());
}

/** Opens each page as an administrator, with an empty browser cache, and waits until nothing on it is loading. */
export async function measurePages(base: string): Promise<PageLoad[]> {
  const grant = deflateSync(JSON.stringify({ read: '*', edit: '*', admin: true, logs: true })).toString('base64url');
  const browser = await chromium.launch({ executablePath: findChromium(), args: CHROMIUM_FLAGS });
  const loads: PageLoad[] = [];
  try {
    // The first visit only warms the browser itself up.
    for (const name of ['dashboard', ...PAGES]) {
      const page = await browser.newPage({
        extraHTTPHeaders: await identityHeader({ sub: 'admin', grant }),
        bypassCSP: true,
      });
      await page.addInitScript(COUNT_REQUESTS);
      // Opening a window keeps Chromium busy for a while, and a user's is open already.
      await sleep(WINDOW_SETTLES_MS);
      const usableMs = await timeVisit(page, `${base}/watcher/${name}`);
      await sleep(WINDOW_SETTLES_MS);
      await page.waitForLoadState('networkidle');
      const scriptBytes = await page.evaluate<number>(`performance.getEntriesByType('resource')
        .filter(({ name }) => name.endsWith('.js'))
        .reduce((sum, script) => sum + script.encodedBodySize, 0)`);
      await page.goto('about:blank');
      const againMs = await timeVisit(page, `${base}/watcher/${name}`);
      loads.push({ page: name, usableMs, againMs, scriptBytes });
      await page.close();
    }
  } finally {
    await browser.close();
  }
  return loads.slice(1);
}
