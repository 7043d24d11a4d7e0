import { beforeAll, describe, expect } from 'vitest';
import type { TemplateOptions } from '../support/airflow-template.ts';
import type { Query } from '../support/api-client.ts';
import {
  AIRFLOW_DATABASES,
  type AirflowDb,
  type ApiClient,
  createAirflowDb,
  type Json,
  startTestBridge,
  type TestBridge,
  WEATHER_DAGS,
} from '../support/index.ts';

export type SuiteTarget = TemplateOptions & { store: 'sqlite' | 'postgres' };

export const EVERY_TARGET: SuiteTarget[] = AIRFLOW_DATABASES.map((database) => ({
  ...database,
  store: database.version === '2.11' && database.dialect === 'sqlite' ? 'postgres' : 'sqlite',
}));

/** For what is worked out in the store or in memory, where Airflow's dialect plays no part. */
export const EACH_STORE: SuiteTarget[] = [
  { version: '2.11', dialect: 'sqlite', store: 'sqlite' },
  { version: '3', dialect: 'sqlite', compressed: true, store: 'postgres' },
];

/** The `data` of a route, once both surfaces have been seen to agree on it. */
export type Read = (path: string, query?: Query) => Promise<Json>;

export interface Site {
  db: AirflowDb;
  bridge: TestBridge;
  /** As someone who sees every DAG. */
  read: Read;
  /** As the weather team. */
  readAsWeather: Read;
}

/** Runs the same tests on each target, against a database that `seed` has filled. */
export function describeRoutes(
  title: string,
  seed: (db: AirflowDb) => Promise<unknown>,
  tests: (site: Site, target: SuiteTarget) => void,
  targets = EVERY_TARGET,
) {
  describe.each(targets)(`${title}, Airflow $version on $dialect, $store store`, (target) => {
    const site = {} as Site;
    beforeAll(async () => {
      const db = await createAirflowDb(target);
      await seed(db);
      const viewer = await db.addUser('viewer', { roles: ['Viewer'] });
      const weather = await db.addUser('weather', { read: WEATHER_DAGS });
      const bridge = await startTestBridge(db, { store: target.store, keys: { 'weather-key': WEATHER_DAGS } });
      const read = readBoth(bridge.api, bridge.user(viewer));
      Object.assign(site, {
        db,
        bridge,
        read,
        readAsWeather: readBoth(bridge.key('weather-key'), bridge.user(weather)),
      });
      return async () => {
        await bridge.close();
        await db.close();
      };
    });
    tests(site, target);
  });
}

function readBoth(standalone: ApiClient, plugin: ApiClient): Read {
  return async (path, query) => {
    const [v1, watcher] = await Promise.all([standalone.get(path, query), plugin.get(path, query)]);
    expect(v1.body?.status, `GET ${path}: ${v1.status} ${v1.text.slice(0, 300)}`).toBe('success');
    expect(watcher.status).toBe(v1.status);
    // The contract's two differences between the surfaces.
    const differing = { pagination: undefined, ...(path === '/health' && { timestamp: undefined }) };
    expect({ ...watcher.data, ...differing }).toEqual({ ...v1.data, ...differing });
    return v1.data;
  };
}

/** Rows cut down to the named fields, for comparing as a table. */
export function columns(rows: Json[], ...fields: string[]): unknown[] {
  return rows.map((row) => (fields.length === 1 ? row[fields[0] as string] : fields.map((field) => row[field])));
}

/** For lists, or ties, whose order the contract leaves open. */
export function sorted<Row>(rows: Row[]): Row[] {
  return rows.toSorted((left, right) => (JSON.stringify(left) < JSON.stringify(right) ? -1 : 1));
}

export const NOW_TEXT = '2026-03-18T12:00:00+00:00';
