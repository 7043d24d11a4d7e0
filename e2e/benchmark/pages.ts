import { setTimeout as sleep } from 'node:timers/promises';
import { deflateSync } from 'node:zlib';
import { groups, median } from 'd3-array';
import { type Browser, chromium, type Page } from 'playwright';
import { CHROMIUM_FLAGS, findChromium } from '../support/chromium.ts';
import { identityHeader } from './contenders.ts';

const PAGES = [
  'dashboard',
  'health',
  'scheduling',
  'failures',
  'sla',
  'tasks',
  'dependencies',
  'quality',
  'alerts',
  'costs',
];
const ROUNDS = 3;
const WINDOW_SETTLES_MS = 1500;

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

async function visitTwice(browser: Browser, url: string): Promise<Omit<PageLoad, 'page'>> {
  const grant = deflateSync(JSON.stringify({ read: '*', edit: '*', admin: true, logs: true })).toString('base64url');
  const page = await browser.newPage({
    extraHTTPHeaders: await identityHeader({ sub: 'admin', grant }),
    bypassCSP: true,
  });
  await page.addInitScript(COUNT_REQUESTS);
  // Opening a window keeps Chromium busy for a while, and a user's is open already.
  await sleep(WINDOW_SETTLES_MS);
  const usableMs = await timeVisit(page, url);
  await sleep(WINDOW_SETTLES_MS);
  const scriptBytes = await page.evaluate<number>(`performance.getEntriesByType('resource')
    .filter(({ name }) => name.endsWith('.js'))
    .reduce((sum, script) => sum + script.encodedBodySize, 0)`);
  await page.goto('about:blank');
  const againMs = await timeVisit(page, url);
  await page.close();
  return { usableMs, againMs, scriptBytes };
}

/** Opens each page as an administrator, with an empty browser cache, and waits until nothing on it is loading. */
export async function measurePages(base: string): Promise<PageLoad[]> {
  const browser = await chromium.launch({ executablePath: findChromium(), args: CHROMIUM_FLAGS });
  const visits: PageLoad[] = [];
  try {
    // Not counted: it warms the browser itself up.
    await visitTwice(browser, `${base}/watcher/dashboard`);
    for (let round = 0; round < ROUNDS; round++) {
      for (const page of PAGES) visits.push({ page, ...(await visitTwice(browser, `${base}/watcher/${page}`)) });
    }
  } finally {
    await browser.close();
  }
  return groups(visits, ({ page }) => page).map(([page, ofPage]) => ({
    page,
    usableMs: median(ofPage, (visit) => visit.usableMs) ?? Number.NaN,
    againMs: median(ofPage, (visit) => visit.againMs) ?? Number.NaN,
    scriptBytes: Math.max(...ofPage.map((visit) => visit.scriptBytes)),
  }));
}
