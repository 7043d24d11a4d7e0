import { beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { formatInstant, HOUR } from '../../src/support/time.ts';
import { FETCH_FAILED } from '../diagnosis/scene.ts';
import { type ApiClient, type Json, NOW, WEATHER_DAGS } from '../support/index.ts';
import { pathOf, type Site, startSite } from './site.ts';

const dagId = 'weather_ingest';
const act = (verb: string, id = dagId) => `/pipelines/${id}/actions/${verb}`;
const tick = (hoursAgo: number) => Math.floor(NOW / HOUR) * HOUR - hoursAgo * HOUR;
const once = (client: ApiClient, path: string, key: string, body = {}) =>
  client.request('post', path, { body, headers: { 'Idempotency-Key': key } });

let site: Site;
beforeEach(() => {
  Object.assign(site.airflow, { calls: [], failWith: undefined, gate: undefined });
});

describe.each(['2.11', '3'] as const)('actions on Airflow %s', (version) => {
  beforeAll(async () => {
    site = await startSite({ version });
  });

  it('fill the gaps that a dry run shows, with their data intervals, and the failed run that waited', async () => {
    const [id, length] = ['weather_ingest', version === '3' ? 0 : HOUR];
    const scheduled = (hoursAgo: number) => ({ dagId: id, dueAt: tick(hoursAgo), logicalAt: tick(hoursAgo) - length });
    await site.db.addRun(scheduled(5));
    await site.db.addRun({ ...scheduled(3), runId: 'broken', state: 'failed', tasks: FETCH_FAILED });
    const tasks = [{ taskId: 'wait_for_ingest', state: 'failed' }];
    await site.db.addRun({ dagId: 'weather_report', runId: 'waited', state: 'failed', dueAt: tick(3), tasks });
    await site.pass();

    const request = { until: formatInstant(tick(3)), include_downstream: true };
    const plan = (await site.bot.post(act('backfill'), { ...request, dry_run: true })).data;
    expect(plan).toMatchObject({ id: null, status: 'dry_run' });
    expect(plan.changes).toMatchObject([
      { type: 'create_run', pipeline_id: id },
      { type: 'clear_tasks', airflow_run_id: 'broken', task_ids: expect.arrayContaining(['fetch', 'parse', 'load']) },
      { type: 'clear_tasks', pipeline_id: 'weather_report' },
    ]);
    const wide = await site.bot.post(act('backfill'), { since: formatInstant(tick(9)), max_runs: 2, dry_run: true });
    expect(wide.data.warnings).toEqual([
      expect.stringContaining('2 gaps from before'),
      expect.stringContaining('later gaps'),
    ]);
    expect(site.airflow.calls).toEqual([]);

    const partial = site.bridge.granted('ingest-admin', { read: '*', edit: [id], admin: true });
    expect((await partial.post(act('backfill'), request)).body.message).toContain('can_edit on DAG:weather_report');

    expect((await site.bot.post(act('backfill'), request)).data.changes).toEqual(plan.changes);
    const logical = formatInstant(tick(4) - length);
    expect(site.airflow.calls[0]?.body).toEqual({
      dag_run_id: `watcher_backfill__${logical}`,
      logical_date: logical,
      ...(length && { data_interval_start: logical, data_interval_end: formatInstant(tick(4)) }),
    });
    await site.pass();
    expect((await site.bot.post(act('backfill'), request)).data.changes).toEqual([]);
  });

  it('retry the failed tasks and what ran after them, and leave the rest', async () => {
    const tasks = [
      { taskId: 'charts', state: 'failed' },
      ...['wait_for_ingest', 'tables', 'publish'].map((taskId) => ({ taskId, state: 'success' })),
    ];
    const run = await site.fail('weather_report', { tasks });
    const answer = await site.bot.post(`${pathOf(run)}/actions/retry`);
    expect(answer.data).toMatchObject({ status: 'succeeded', changes: [{ task_ids: ['charts', 'publish'] }] });
    expect(site.airflow.calls.map(({ body }) => body.reset_dag_runs)).toEqual([false, true]);
    await site.pass();
    expect(await site.bot.data(pathOf(run))).toMatchObject({ status: 'queued', progress: { done: 2, total: 4 } });
    expect((await site.bot.post(`${pathOf(run)}/actions/retry`)).body.code).toBe('NOTHING_TO_DO');
  });

  it('add signed notes without losing earlier ones', async () => {
    const run = await site.fail();
    const annotate = (note: string) => site.bot.post(`${pathOf(run)}/actions/annotate`, { note });
    await annotate('First');
    await annotate('Second');
    expect((await annotate('x'.repeat(990))).body.code).toBe('NOTE_TOO_LONG');
    expect(site.airflow.notes.get(`${dagId} ${run.runId}`)).toBe('First (bot)\n\nSecond (bot)');
  });

  it('pause and resume', async () => {
    for (const [verb, is_paused] of [
      ['pause', true],
      ['resume', false],
    ] as const) {
      expect((await site.bot.post(act(verb))).status).toBe(200);
      await site.pass();
      expect(await site.bot.data(`/pipelines/${dagId}`)).toMatchObject({ is_paused });
    }
  });

  it('are refused to whomever Airflow would refuse', async () => {
    const run = await site.fail();
    const viewer = site.bridge.user(await site.db.addUser('viewer', { roles: ['Viewer'] }));
    const editor = site.bridge.user(await site.db.addUser('editor', { read: WEATHER_DAGS, edit: WEATHER_DAGS }));
    const retry = `${pathOf(run)}/actions/retry`;
    for (const client of [viewer, site.bridge.api]) expect((await client.post(retry)).status).toBe(403);
    expect((await editor.post(retry)).body.message).toBe(
      'This needs can_edit on DAG Runs and can_edit on Task Instances',
    );
    expect((await editor.post(act('backfill'))).body.message).toBe('This needs can_create on DAG Runs');
    expect((await site.bridge.key('sales-key').post(retry)).status).toBe(404);
    expect((await site.bot.post(retry, { dryrun: true })).status).toBe(422);
    expect((await editor.data(`/pipelines/${dagId}/actions`)).allowed).toEqual(['pipeline.pause', 'pipeline.resume']);
    expect(site.airflow.calls).toEqual([]);
  });

  it("keep the shim waiting for Airflow's API only where that cannot deadlock", async () => {
    const run = await site.fail();
    const user = site.bridge.user(await site.db.addUser('operator', { roles: ['User'] }));
    const release = site.airflow.hold();
    if (version === '3') release();
    const answer = await user.post(`${pathOf(run)}/actions/retry`);
    expect(answer.status).toBe(version === '3' ? 200 : 202);
    release();
    await expect.poll(async () => (await user.data(`/actions/${answer.data.id}`)).status).toBe('succeeded');
    await expect
      .poll(async () => (await site.audit({ actor: 'operator' })).map(({ status }) => status))
      .toEqual(version === '3' ? ['succeeded'] : ['accepted', 'succeeded']);
  });
});

describe('an Idempotency-Key', () => {
  beforeAll(async () => {
    site = await startSite({ store: 'postgres' });
  });

  it('acts once when sent to two bridges at once, and again after a restart', async () => {
    const path = `${pathOf(await site.fail())}/actions/retry`;
    const second = await site.startSecondBridge();
    const clients = [site.bot, second.key('bot-key'), site.bot, second.key('bot-key')];
    const answers = await Promise.all(clients.map((client) => once(client, path, 'twice')));
    await second.close();
    await site.bridge.restart();
    await site.pass();
    answers.push(await once(site.bot, path, 'twice'));

    expect(new Set(answers.map(({ data }) => data.id)).size).toBe(1);
    expect(answers.filter(({ data }) => !data.repeated)).toHaveLength(1);
    expect(site.airflow.calls).toHaveLength(1);
  });

  it('is bound to its caller and its request', async () => {
    await once(site.bot, act('pause'), 'mine');
    expect((await once(site.bot, act('resume'), 'mine')).body.code).toBe('IDEMPOTENCY_KEY_REUSED');
    expect((await once(site.bridge.key('other-key'), act('resume'), 'mine')).data.repeated).toBe(false);
  });

  it('is free again when nothing can have happened, but not when something may have', async () => {
    site.airflow.failWith = 503;
    expect((await once(site.bot, act('resume'), 'down')).body).toMatchObject({ code: 'BACKEND_DOWN', retry_after: 30 });
    site.airflow.failWith = 504;
    expect((await once(site.bot, act('resume'), 'down')).body.code).toBe('OUTCOME_UNKNOWN');
    site.airflow.failWith = undefined;
    expect((await once(site.bot, act('resume'), 'down')).body.code).toBe('OUTCOME_UNKNOWN');
    expect(site.airflow.calls).toHaveLength(2);
  });

  it('leaves an unknown outcome when its bridge died half way', async () => {
    const { id } = (await once(site.bot, act('resume'), 'cut')).data;
    await site.bridge.services.store.db('actions').where({ id }).update({ status: 'pending' });
    await site.pass(HOUR);
    expect(await site.bot.data(`/actions/${id}`)).toMatchObject({
      status: 'failed',
      error: { code: 'OUTCOME_UNKNOWN' },
    });
  });

  it("covers an incident's actions, which work without Airflow's API while the others say how to turn it on", async () => {
    await site.bridge.restart({
      AIRFLOW_WATCHER_AIRFLOW_API_USERNAME: undefined,
      AIRFLOW_WATCHER_AIRFLOW_API_PASSWORD: undefined,
    });
    await site.fail();
    expect((await site.bot.post(act('pause'))).body).toMatchObject({
      code: 'ACTIONS_OFF',
      message: expect.stringContaining('AIRFLOW_WATCHER_AIRFLOW_API_USERNAME'),
    });

    const { incidents } = await site.bot.data('/incidents', { pipeline: dagId, status: 'open' });
    const path = `/incidents/${incidents.find(({ kind }: Json) => kind === 'run_failed').id}`;
    for (let count = 0; count < 2; count++)
      await once(site.bot, `${path}/actions/annotate`, 'note', { note: 'Looking' });
    const statuses: string[] = [];
    for (const verb of ['ack', 'escalate', 'resolve']) {
      await site.bot.post(`${path}/actions/${verb}`);
      statuses.push((await site.bot.data(path)).status);
    }
    expect(statuses).toEqual(['acknowledged', 'active', 'resolved']);
    expect((await site.bot.data(path)).timeline.filter(({ kind }: Json) => kind === 'note')).toHaveLength(1);
    expect((await site.bot.post(`${path}/actions/escalate`)).status).toBe(409);
  });
});
