import { beforeAll, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { planAccess } from '../../src/cli/access-plan.ts';
import { defineRoute, type Route } from '../../src/features/common/route.ts';
import { listen } from '../../src/http/listen.ts';
import { createHttpServer } from '../../src/http/server.ts';
import { EACH_STORE, type SuiteTarget } from '../routes/route-suite.ts';
import { ApiClient } from '../support/api-client.ts';
import { createAirflowDb, startTestBridge } from '../support/index.ts';
import { closeWithFile } from '../support/open-resources.ts';
import { startScopedSource } from './data-cases.ts';
import { LINEAGE_FILES, seedOwnLineage } from './lineage-cases.ts';
import { seedActions } from './pipeline-cases.ts';
import { findAcceptedWrites, findLeaks, findUnexercised, walk } from './scope-walk.ts';
import { OTHER_TEAM_CHANGES, OWN_DAGS, seedOwnTeam } from './walk-cases.ts';

async function startSite(target: SuiteTarget) {
  const db = await createAirflowDb(target);
  await seedOwnTeam(db);
  const user = await db.addUser('sam', { read: OWN_DAGS, edit: OWN_DAGS, permissions: [['can_read', 'Task Logs']] });
  const source = await startScopedSource();
  const bridge = await startTestBridge(db, {
    store: target.store,
    files: { 'watcher.yaml': LINEAGE_FILES['watcher.yaml'] + source.yaml },
    keys: { 'sales-key': OWN_DAGS },
  });
  await seedActions(bridge);
  await seedOwnLineage(bridge);
  await source.seed(bridge);
  return { db, bridge, clients: [bridge.user(user), bridge.key('sales-key')] };
}

type Site = Awaited<ReturnType<typeof startSite>>;

async function leaksThrough(routes: readonly Route[], { db, bridge, clients }: Site) {
  let before = await walk(routes, clients);
  const leaks = [...findUnexercised(before), ...findLeaks(before, before)];
  for (const [name, change] of Object.entries(OTHER_TEAM_CHANGES)) {
    const seenByAdmin = async () => (await bridge.api.get('/overview')).text;
    const overview = await seenByAdmin();
    await change(db, bridge);
    await bridge.sync();
    // Changes that go through the bridge's own routes need not show in the overview.
    if (change.length === 1) expect(await seenByAdmin(), `The bridge has not seen the ${name}`).not.toBe(overview);
    const after = await walk(routes, clients);
    leaks.push(...findLeaks(before, after).map((leak) => `${leak} (after ${name})`));
    before = after;
  }
  return leaks;
}

describe.each(EACH_STORE)('a restricted user and key, Airflow $version, $store store', (target) => {
  let site: Site;
  beforeAll(async () => {
    site = await startSite(target);
  });

  it("get the same answer from every route, whatever happens to another team's DAGs", async () => {
    expect(site.bridge.routes.length).toBeGreaterThanOrEqual(24);
    expect(await leaksThrough(site.bridge.routes, site)).toEqual([]);
  });

  it("cannot write to another team's DAG", async () => {
    expect(await findAcceptedWrites(site.bridge.routes, site.clients)).toEqual([]);
  });
});

describe('the walk itself', () => {
  let site: Site;
  beforeAll(async () => {
    site = await startSite({ version: '3', dialect: 'sqlite', store: 'sqlite' });
  });

  /** The same bridge and callers, behind a route table of the test's own. */
  async function serve(routes: Route[]): Promise<Site> {
    const { services } = site.bridge;
    const { host, ...access } = planAccess(services, 'serve');
    const http = await createHttpServer({ services, routes, rootRoutes: [], ...access });
    closeWithFile(async () => http.close());
    const url = await listen(http.server, host, 0);
    return {
      ...site,
      clients: site.clients.map((client) => new ApiClient({ url, routes }, client.surface, client.credentials)),
    };
  }

  const route = (path: string, handler: Route['handler'], more: Partial<Route> = {}): Route =>
    defineRoute({ method: 'get', path, summary: path, permission: 'read', response: z.unknown(), handler, ...more });

  it('catches a count, a name and a limit that ignore the scope, and passes a route that keeps to it', async () => {
    const { snapshot } = site.bridge.services;
    const newestFirst = () => [...snapshot.dags.values()].reverse();
    const routes = [
      route('/count', () => snapshot.unfinishedRuns.size),
      route('/name', () => snapshot.dags.get('weather_alerts')?.dagId),
      route('/limit', ({ scope, query }) => scope.filter(newestFirst().slice(0, Number(query?.limit))).length, {
        query: z.object({ limit: z.int().default(8) }),
      }),
      route(
        '/exists/{run_id}',
        ({ params }) =>
          [...snapshot.unfinishedRuns.keys()].some((key) => key.includes(String(params?.run_id).slice(0, 6))),
        {
          params: z.object({ run_id: z.string() }),
        },
      ),
      route('/scoped', ({ scope }) => scope.filter(newestFirst()).length),
    ];
    const leaks = await leaksThrough(routes, await serve(routes));
    for (const surface of ['plugin', 'standalone']) {
      for (const leak of [
        '/count changed',
        '/name names weather_alerts',
        '/limit changed',
        '/exists/secret-failed-1 changed',
      ]) {
        expect(leaks).toContainEqual(expect.stringContaining(`${surface} get ${leak}`));
      }
    }
    expect(leaks.filter((leak) => leak.includes('/scoped'))).toEqual([]);
  });

  it('catches a write that checks no DAG', async () => {
    const write = { method: 'post', permission: 'write' } as const;
    const routes = [
      route('/pause/{dag_id}', () => true, { ...write, params: z.object({ dag_id: z.string() }) }),
      route('/clear/{run_id}', () => true, { ...write, params: z.object({ run_id: z.string() }) }),
    ];
    const { clients } = await serve(routes);
    expect(await findAcceptedWrites(routes, clients)).toEqual(['plugin post /clear/secret-failed-1 answered 200']);
  });

  it('stops at a parameter or a body that it cannot fill', async () => {
    await expect(walk([route('/things/{thing_id}', () => true)], site.clients)).rejects.toThrow(
      /no value for "thing_id"/,
    );
    const write = route('/things', () => true, {
      method: 'post',
      permission: 'write',
      body: z.object({ dag_id: z.string() }),
    });
    await expect(findAcceptedWrites([write], site.clients)).rejects.toThrow(/no body for post \/things/);
  });
});
