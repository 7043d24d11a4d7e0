import { expect, it } from 'vitest';
import { HOUR, MINUTE } from '../../src/support/time.ts';
import type { Json } from '../support/index.ts';
import { type Site, startSite } from './site.ts';

const dagId = 'weather_ingest';
const withPolicy = (fields: string, more = '') => ({ yaml: `policies:\n  - { name: rule, ${fields} }\n${more}` });
const failed = (taskId: string) => ({ tasks: [{ taskId, state: 'failed' }] });

/** A poll stores an action before it returns, so this count needs no waiting. */
const started = async ({ root }: Site) => (await root.data('/policies')).policies[0].actions_last_hour;
const told = (site: Site) =>
  expect.poll(async () => (await site.audit({ role: 'policy' })).map(({ action, status }) => `${action} ${status}`));

async function incidentOf({ root }: Site): Promise<Json> {
  const { incidents } = await root.data('/incidents', { pipeline: dagId });
  return root.data(`/incidents/${incidents.find(({ kind }: Json) => kind === 'run_failed').id}`);
}

it('retries a transient failure once, across a restart too, and tells the incident how each ended', async () => {
  const site = await startSite(withPolicy('type: retry_transient, dag: "weather_*", mode: on'));
  await site.fail(dagId, { error: 'KeyError: region' });
  await site.fail('sales_orders', failed('extract'));
  expect(await started(site)).toBe(0);

  const stubborn = await site.fail();
  await told(site).toEqual(['run.retry succeeded']);
  await site.pass();
  await site.bridge.restart();
  await site.finish(stubborn, 'failed');
  await site.pass();
  expect(await started(site)).toBe(1);

  const flaky = await site.fail();
  await told(site).toHaveLength(2);
  await site.finish(flaky, 'success');
  await site.pass(5 * MINUTE);
  const { status, remediation, timeline } = await incidentOf(site);
  expect(status).toBe('resolved');
  expect(remediation).toMatchObject([{ policy: 'rule', outcome: 'failed_again' }, { outcome: 'recovered' }]);
  expect(timeline.filter(({ actor }: Json) => actor === 'policy rule').map(({ text }: Json) => text)).toEqual([
    expect.stringContaining('Done in Airflow: Clear fetch'),
    'The retried run failed again.',
    expect.stringContaining(flaky.runId),
    'The retried run succeeded.',
  ]);
  expect(site.airflow.calls.map(({ body }) => body.dag_run_id)).toEqual([stubborn.runId, flaky.runId]);
});

it('does nothing unless turned on, and only records in a dry run', async () => {
  const off = '  - { name: unset, type: pause_after_failures, failures: 1, dag: "*" }\n';
  const site = await startSite(withPolicy('type: retry_transient, dag: "*", mode: dry_run', off));
  await site.fail();
  await site.pass();
  await told(site).toEqual(['run.retry dry_run']);
  expect((await incidentOf(site)).timeline.at(-1).text).toContain('Dry run, so not done: Clear fetch');
  expect(site.airflow.calls).toEqual([]);
});

it('holds back at its cap, and leaves a failure alone once it is an hour old', async () => {
  const site = await startSite(withPolicy('type: retry_transient, dag: "*", mode: on, max_per_hour: 1'));
  await site.fail();
  await told(site).toHaveLength(1);
  await site.fail('sales_orders', failed('extract'));
  await site.pass(30 * MINUTE);
  await site.fail('sales_summary', failed('collect'));
  await told(site).toEqual(['run.retry succeeded', 'policy.capped refused']);
  await site.pass(31 * MINUTE);
  await expect.poll(() => site.airflow.calls.map((call) => call.dagId)).toEqual([dagId, 'sales_summary']);
});

it('pauses after failures in a row, on the leader alone, and does not overrule whoever resumes', async () => {
  const policy = withPolicy('type: pause_after_failures, tag: ingest, failures: 2, mode: on');
  const site = await startSite({ ...policy, store: 'postgres' });
  const follower = await site.startSecondBridge();
  await site.fail();
  expect(await started(site)).toBe(0);
  await site.fail();
  await follower.sync();
  await told(site).toEqual(['pipeline.pause succeeded']);
  await site.db.updateDag(dagId, { isPaused: false });
  await site.pass();
  await follower.sync();
  expect(await started(site)).toBe(1);
  expect(site.airflow.calls).toMatchObject([{ dagId, body: { is_paused: true } }]);
});

it("pauses a pipeline once its month's estimate passes the budget", async () => {
  const rates = 'cost_rates: { default: 60 }\n';
  const site = await startSite(withPolicy('type: pause_over_budget, dag: "*", monthly_usd: 1.5, mode: on', rates));
  await site.fail(dagId, failed('fetch'));
  await site.pass(HOUR);
  expect(await started(site)).toBe(0);
  await site.fail(dagId, failed('fetch'));
  await site.pass(HOUR);
  await told(site).toEqual(['pipeline.pause succeeded']);
  expect(await site.audit({ role: 'policy' })).toMatchObject([
    { parameters: { estimated_cost_usd: 2 }, policy: 'rule' },
  ]);
});
