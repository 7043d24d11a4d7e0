// Accessibility and layout of every view, reached by the app's own links so that none costs a page load.
import { expect } from '@playwright/test';
import axe from 'axe-core';
import type { Visitor } from './visitor.ts';

const PHONE = { width: 390, height: 844 };
const REDRAW_MS = 20_000;

/** Sets the mark that Airflow's own switch sets, and waits for the app to follow. */
export async function setTheme({ page, app }: Visitor, theme: 'light' | 'dark'): Promise<void> {
  await page.locator('html').evaluate((root, wanted) => {
    root.dataset.colorScheme = wanted;
    root.classList.remove('light', 'dark');
    root.classList.add(wanted);
  }, theme);
  await expect(app.locator('.app')).toHaveAttribute('data-theme', theme === 'light' ? theme : /dark|inverted/);
}

async function findViolations({ app }: Visitor, onlyRules?: string[]): Promise<string[]> {
  if (!(await app.evaluate(() => 'axe' in window))) {
    const frame = await (await app.elementHandle())?.ownerFrame();
    await frame?.evaluate(axe.source);
  }
  return app.evaluate(async (root, runOnly) => {
    const inPage = (window as unknown as { axe: typeof axe }).axe;
    const options = { resultTypes: ['violations' as const], preload: false, ...(runOnly && { runOnly }) };
    return (await inPage.run(root, options)).violations
      .filter(({ impact }) => impact === 'serious' || impact === 'critical')
      .map(({ id, nodes }) => `${id} in ${nodes.length}, such as ${nodes[0]?.html}: ${nodes[0]?.failureSummary}`);
  }, onlyRules);
}

/** What reaches past the screen or is cut off by its card. A table that scrolls by itself is neither. */
function findOverflow({ app }: Visitor): Promise<string[]> {
  return app.evaluate((root) => {
    const boxes = [...(root.shadowRoot?.querySelectorAll('.app, .card, .drawer') ?? [])];
    return boxes
      .filter((box) => box.scrollWidth > box.clientWidth + 1 || box.getBoundingClientRect().right > innerWidth + 1)
      .map((box) => `${box.className} is too wide: ${box.textContent?.slice(0, 60)}`);
  });
}

/** What is wrong with the view as it stands: in both themes, and at phone width. */
export async function auditView(visitor: Visitor, name: string): Promise<string[]> {
  const { page } = visitor;
  const found: string[] = [];
  const note = (setting: string, problems: string[]) =>
    found.push(...problems.map((one) => `${name}, ${setting}: ${one}`));
  await visitor.waitUntilLoaded();
  note('light', await findViolations(visitor));
  await setTheme(visitor, 'dark');
  note('dark', await findViolations(visitor, ['color-contrast', 'link-in-text-block']));
  await setTheme(visitor, 'light');

  const laptop = page.viewportSize() ?? PHONE;
  await page.setViewportSize(PHONE);
  // Charts redraw a moment after their box changes.
  await expect
    .poll(() => findOverflow(visitor), { timeout: REDRAW_MS })
    .toEqual([])
    .catch(async () => note('phone', await findOverflow(visitor)));
  await page.setViewportSize(laptop);
  return found;
}

/** The kinds of element in view. Sub-tabs that only group one table differently have the same. */
const shapeOf = ({ app }: Visitor): Promise<string> =>
  app.locator('main').evaluate((main) => {
    const kinds = [...main.querySelectorAll('*')].map((part) => `${part.tagName}.${part.getAttribute('class')}`);
    return [...new Set(kinds)].sort().join();
  });

/** Shows each tab and each unlike sub-tab, then the pages that have no tab, a drawer and a dialog. */
export async function visitEveryView(visitor: Visitor, visit: (name: string) => Promise<void>): Promise<void> {
  const { app, page } = visitor;
  const tabs = app.getByRole('navigation', { name: 'Watcher' }).getByRole('link');
  const openTab = async (label: string) => {
    const tab = tabs.filter({ hasText: label }).first();
    await tab.click();
    await expect(tab).toHaveAttribute('aria-current');
    await visitor.waitUntilLoaded();
  };
  // An administrator's tabs come with the session, a moment after the others.
  await expect(tabs.filter({ hasText: 'Audit' })).toBeVisible();
  for (const label of await tabs.allInnerTexts()) {
    await openTab(label);
    await visit(label);
    const shapes = new Set([await shapeOf(visitor)]);
    for (const subTab of (await app.locator('.sub-tabs').first().getByRole('link').all()).slice(1)) {
      await subTab.click();
      await expect(subTab).toHaveAttribute('aria-current', 'true');
      await visitor.waitUntilLoaded();
      const shape = await shapeOf(visitor);
      if (!shapes.has(shape)) await visit(`${label} > ${await subTab.innerText()}`);
      shapes.add(shape);
    }
  }

  const follow = async (tab: string, selector: string, name: string) => {
    await openTab(tab);
    await app.locator(selector).first().click();
    await expect(tabs.and(app.locator('[aria-current]'))).toHaveCount(0);
    await visit(name);
  };
  await follow('Health', 'a[href*="dag-health"]', 'DAG Health');
  await follow('Health', 'table a.id', 'A DAG');
  await follow('Failures', 'table a.run-id', 'A failed run');

  await openTab('Alerts');
  for (const [subTab, button] of [
    ['Rules', 'New rule'],
    ['Channels', 'New channel'],
  ] as const) {
    await app.locator('.sub-tabs').getByText(subTab).click();
    await app.getByRole('button', { name: button }).first().click();
    await expect(app.locator('[aria-modal]')).toBeVisible();
    await visit(button);
    await page.keyboard.press('Escape');
  }
}
