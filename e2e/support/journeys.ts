import { expect } from '@playwright/test';
import { signIdentity } from '../../bridge/test/support/sign-identity.ts';
import type { Site } from '../../demo/src/site.ts';
import { ALL_DAGS } from './users.ts';
import { MENU, type Visitor } from './visitor.ts';

/** Opens the seven pages from Airflow's menu. None may log an error or name a DAG that is not the visitor's. */
export async function tourTheMenu(visitor: Visitor, ownDags: string[]): Promise<void> {
  await visitor.open('dag-health');
  const othersDags = ALL_DAGS.filter((dagId) => !ownDags.includes(dagId));
  const seen = new Set<string>();
  for (const label of MENU) {
    await visitor.chooseFromMenu(label);
    for (const dagId of othersDags) await expect(visitor.app.getByText(dagId)).toHaveCount(0);
    for (const dagId of ownDags) if ((await visitor.app.getByText(dagId).count()) > 0) seen.add(dagId);
  }
  expect(ownDags.filter((dagId) => !seen.has(dagId))).toEqual([]);
  await expect(await visitor.openMenu()).toHaveText(MENU);
  expect(visitor.problems).toEqual([]);
}

/** The header that the shim would send for the demo's admin, signed with this Airflow's real secret. */
export async function adminIdentity(site: Site): Promise<Record<string, string>> {
  const secret = site.env.AIRFLOW__API__SECRET_KEY ?? site.env.AIRFLOW__WEBSERVER__SECRET_KEY ?? '';
  return { 'X-Watcher-Identity': await signIdentity(secret, { sub: 'admin', uid: 1 }) };
}
