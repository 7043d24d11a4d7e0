import { deflateSync } from 'node:zlib';
import { chromium } from 'playwright';
import { CHROMIUM_FLAGS, findChromium } from '../support/chromium.ts';
import { identityHeader } from './contenders.ts';

const PAGES = ['dashboard', 'health', 'scheduling', 'failures', 'sla', 'tasks', 'dependencies'];

export interface PageLoad {
  page: string;
  usableMs: number;
  scriptBytes: number;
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
      await page.goto(`${base}/watcher/${name}`, { waitUntil: 'commit' });
      const usableAt = await page.waitForFunction(`(() => {
        const app = document.getElementById('airflow-watcher')?.shadowRoot;
        return app?.querySelector('.query-view') && !app.querySelector('[aria-label="Loading"]') && performance.now();
      })()`);
      const usableMs = Number(await usableAt.jsonValue());
      await page.waitForLoadState('networkidle');
      const scriptBytes = await page.evaluate<number>(`performance.getEntriesByType('resource')
        .filter(({ name }) => name.endsWith('.js'))
        .reduce((sum, script) => sum + script.encodedBodySize, 0)`);
      loads.push({ page: name, usableMs, scriptBytes });
      await page.close();
    }
  } finally {
    await browser.close();
  }
  return loads.slice(1);
}
