import { expect, vi } from 'vitest';
import { stringify } from 'yaml';
import type { Dialect } from '../../src/support/database-target.ts';
import { SECOND } from '../../src/support/time.ts';
import { type SiteOptions, startSite } from '../alerts/site.ts';
import { cachedBuild } from '../support/build-cache.ts';
import { type ApiClient, type Json, startServer, type TestBridge } from '../support/index.ts';

export const DIALECTS = ['postgres', 'mysql', 'sqlite'] as const;

/** An empty database whose `url()` is that of its owner, who may do anything. */
export async function startWarehouse(dialect: Dialect) {
  const empty = await cachedBuild(`${dialect}-empty`, [], async (folder) =>
    (await startServer(dialect)).saveTo(folder),
  );
  const server = await startServer(dialect, empty);
  return {
    ...server,
    async run(...statements: string[]) {
      for (const statement of statements) await server.knex.raw(statement.replaceAll('?', '\\?'));
    },
  };
}

export type Warehouse = Awaited<ReturnType<typeof startWarehouse>>;

export async function startWarehouses() {
  const started = await Promise.all(DIALECTS.map(async (dialect) => [dialect, await startWarehouse(dialect)]));
  return Object.fromEntries(started) as Record<Dialect, Warehouse>;
}

/** Waits for what the last poll started. */
export async function checksDone(bridge: TestBridge) {
  const pending = async () =>
    (await bridge.services.meters.getMetricsAsJSON()).find(({ name }) => name.endsWith('data_checks_pending'))
      ?.values[0]?.value;
  await vi.waitUntil(async () => (await pending()) === 0, { interval: 5, timeout: 60_000 });
}

/** The alerts' site, with this watcher.yaml, once it has read its sources. */
export async function startDataSite(yaml: object, options: SiteOptions = {}) {
  const site = await startSite({ ...options, files: { 'watcher.yaml': stringify(yaml) } });
  const { bridge } = site;
  await checksDone(bridge);
  let monitorCount = 0;

  const data = {
    /** By the end of its name: `orders` or `orders.id`. */
    async asset(source: string, name: string): Promise<{ type: string; id: number }> {
      const { assets } = await bridge.admin.data('/data/assets', { search: name });
      const found = assets.find(
        (each: Json) => (each.source ?? '') === source && `.${each.full_name}`.endsWith(`.${name}`),
      );
      expect(found, `${name} in ${source}`).toBeDefined();
      return { type: found.type, id: found.id };
    },

    bodyOf: async (source: string, name: string, fields: object) => ({
      ...{ name: `Monitor ${++monitorCount}`, notify: false, incident_level: 'warning' },
      asset: await data.asset(source, name),
      ...fields,
    }),

    attempt: async (source: string, name: string, fields: object, client: ApiClient = bridge.admin) =>
      client.post('/data/monitors', await data.bodyOf(source, name, fields)),

    async monitor(source: string, name: string, fields: object, client?: ApiClient): Promise<number> {
      const answer = await data.attempt(source, name, fields, client);
      expect(answer.status, answer.text).toBe(200);
      return answer.data.monitor_id;
    },

    async run(id: number): Promise<Json> {
      const answer = await bridge.admin.post(`/data/monitors/${id}/run`);
      expect(answer.status, answer.text).toBe(200);
      return answer.data;
    },

    check: async (source: string, name: string, fields: object) => data.run(await data.monitor(source, name, fields)),

    async discover(): Promise<Json[]> {
      bridge.advance(SECOND);
      return (await bridge.admin.post('/data/sources/discover')).data.sources;
    },

    /** A poll, and the checks that it starts. */
    async tick(ms?: number) {
      await site.pass(ms);
      await checksDone(bridge);
    },

    /** Until what is due has been checked, raised and sent. */
    async settle() {
      for (let polls = 0; polls < 3; polls++) await data.tick();
    },
  };
  return { ...site, ...data };
}

export type DataSite = Awaited<ReturnType<typeof startDataSite>>;
