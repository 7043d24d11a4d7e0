import { expect, type FrameLocator, type Locator, type Page } from '@playwright/test';
import { majorOf, type Site } from '../../demo/src/site.ts';
import type { Login } from './users.ts';

export const MENU = [
  'Airflow Dashboard',
  'Airflow Health',
  'DAG Scheduling',
  'DAG Failures',
  'SLA Tracker',
  'Task Health',
  'Dependencies',
];

/** Airflow 2.11's main.js looks for the login form on every page, with or without Watcher. */
const AIRFLOWS_OWN_ERROR = "Cannot set properties of undefined (setting 'autocomplete')";

/** Someone in a browser, doing the same things on either major. */
export class Visitor {
  /** Console errors, uncaught exceptions and requests to other hosts. */
  readonly problems: string[] = [];
  private readonly isFramed: boolean;

  constructor(
    readonly page: Page,
    private readonly site: Site,
  ) {
    this.isFramed = majorOf(site.version) === 3;
    page.on(
      'console',
      (line) => line.type() === 'error' && this.problems.push(`${line.text()} ${line.location().url}`),
    );
    page.on('pageerror', (error) => error.message !== AIRFLOWS_OWN_ERROR && this.problems.push(String(error)));
    page.on('request', (request) => {
      const url = request.url();
      if (url.startsWith('http') && !url.startsWith(new URL(site.url).origin)) this.problems.push(`Requested ${url}`);
    });
  }

  /** The document that the shim served: on Airflow 3, the frame. */
  get host(): FrameLocator | Page {
    return this.isFramed ? this.page.frameLocator('iframe') : this.page;
  }

  /** Watcher's part of the page. */
  get app(): Locator {
    return this.host.locator('#airflow-watcher');
  }

  /** Fills in the login form that Airflow has shown, or is about to. */
  async submitLogin({ username, password }: Login): Promise<void> {
    await this.page.locator('input[name=username]').fill(username);
    await this.page.locator('input[name=password]').fill(password);
    await this.page.keyboard.press('Enter');
    await this.page.waitForURL((url) => !/\/(auth|login)(\/|$)/.test(url.pathname));
  }

  /** The address of a page such as `failures?hours=6`, inside Airflow's own layout. */
  urlOf(place: string): string {
    // Airflow 3.3 takes the frame's own address from what follows the view's.
    const view = this.isFramed ? `/plugin/watcher-dashboard${this.site.basePath}` : '';
    return `${this.site.url}${view}/watcher/${place}`;
  }

  async open(place: string): Promise<void> {
    await this.page.goto(this.urlOf(place));
    await this.waitUntilLoaded();
  }

  /** Opens Airflow's Watcher menu, and returns its entries. */
  async openMenu(): Promise<Locator> {
    if (!this.isFramed) {
      const menu = this.page.locator('.navbar li.dropdown', { has: this.page.getByText(/^\s*Watcher\s*$/) });
      await menu.hover();
      return menu.locator('.dropdown-menu a');
    }
    await this.page.getByRole('button', { name: 'Plugins' }).last().click();
    await this.page.getByRole('menuitem', { name: 'Watcher' }).click();
    return this.page.locator('[role=menuitem][href*="/plugin/watcher-"]');
  }

  async chooseFromMenu(label: string): Promise<void> {
    await (await this.openMenu()).filter({ hasText: label }).click();
    await expect(this.app.getByRole('heading', { level: 1 })).toHaveText(label);
    await this.waitUntilLoaded();
  }

  async waitUntilLoaded(): Promise<void> {
    await expect(this.app.getByRole('heading', { level: 2 }).first()).toBeVisible();
    await expect(this.app.getByRole('status', { name: 'Loading' })).toHaveCount(0);
    await expect(this.app.getByText('Could not load')).toHaveCount(0);
  }

  /** Asks Watcher's API with this browser's cookies. */
  ask(path: string, headers: Record<string, string> = {}) {
    return this.page.request.get(`${this.site.url}/api/watcher${path}`, { headers, maxRedirects: 0 });
  }

  async data<T>(path: string): Promise<T> {
    const response = await this.ask(path);
    await expect(response).toBeOK();
    return (await response.json()).data;
  }

  async dagIds(): Promise<string[]> {
    const { dags } = await this.data<{ dags: { dag_id: string }[] }>('/dags?limit=100');
    return dags.map((dag) => dag.dag_id).sort();
  }
}
