import { expect } from '@playwright/test';
import { startBridge } from '../../demo/src/bridge.ts';
import type { Service } from '../../demo/src/service.ts';
import type { Site } from '../../demo/src/site.ts';

type Settings = Record<string, string>;

/** One bridge for many tests. It restarts only when a test stopped it or wants other settings. */
export class BridgeControl {
  private running?: { service: Service; settings: string };

  constructor(private readonly site: Site) {}

  /** The bridge's own origin, bypassing Airflow. */
  get origin(): string {
    return `http://127.0.0.1:${this.site.bridgePort}`;
  }

  async start(settings: Settings = {}): Promise<void> {
    if (this.running?.settings === JSON.stringify(settings)) return;
    await this.stop();
    const pagesDir = process.env.E2E_SOURCE_PAGES;
    const service = await startBridge(this.site, {
      fromSource: !!pagesDir,
      // Every test comes from one address, and faster than people do.
      settings: {
        AIRFLOW_WATCHER_RATE_LIMIT_RPM: '100000',
        ...(pagesDir && { AIRFLOW_WATCHER_PAGES_DIR: pagesDir }),
        ...settings,
      },
    });
    this.running = { service, settings: JSON.stringify(settings) };
    await expect.poll(() => this.freshness(), { timeout: 120_000 }).toMatchObject({ stale: false, importing: false });
  }

  async stop(): Promise<void> {
    await this.running?.service.stop();
    this.running = undefined;
  }

  private async freshness(): Promise<unknown> {
    const response = await fetch(`${this.site.url}/api/watcher/health`);
    return ((await response.json()) as { freshness?: unknown }).freshness;
  }
}
