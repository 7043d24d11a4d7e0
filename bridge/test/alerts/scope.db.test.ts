import { expect, it } from 'vitest';
import { MINUTE } from '../../src/support/time.ts';
import { SALES_DAGS } from '../support/index.ts';
import { startSite } from './site.ts';

const FAILURES = { name: 'Failures', type: 'PIPELINE_FAILURE' };
const KEYS = (dags: string) =>
  `keys:\n  - {name: listener, key: listener, grants: [ingest]}\n  - {name: bot, key: bot, dags: [${dags}], grants: [write]}\n`;

it("keeps a team's rule to its own DAGs, without error text, also after its author's rights shrink", async () => {
  const site = await startSite({ files: { 'watcher.yaml': KEYS('sales_orders') } });
  const { db, bridge, receiver } = site;
  const user = await db.addUser('sam', { read: SALES_DAGS, edit: SALES_DAGS });
  for (const [name, client] of Object.entries({ fab: bridge.user(user), grant: site.team, key: bridge.key('bot') })) {
    await site.create(
      'alerts/definitions',
      { ...FAILURES, selector: { globs: ['*'] }, recipients: [{ channelId: await site.addChannel(name) }] },
      client,
    );
  }
  await db.cloneDag('sales_export', 'secret_consumer');
  const run = await site.finish('sales_orders', 'failed');
  await bridge
    .key('listener')
    .post('/task-errors', { dag_id: run.dagId, run_id: run.runId, task_id: 'extract', error: 'secret text' });
  await site.finish('weather_ingest', 'failed');
  await site.settle();

  expect(JSON.stringify(receiver.at('/slack/default'))).toMatch(/secret text.*secret_consumer/);
  for (const name of ['fab', 'grant', 'key']) {
    expect(site.slackTexts(name)).toEqual(['🚨 DAG Failed: sales_orders']);
    expect(JSON.stringify(receiver.at(`/slack/${name}`))).not.toMatch(/secret|weather/);
  }
  expect((await site.team.get('/monitor/alerts')).text).not.toMatch(/secret|weather/);

  receiver.clear();
  await db.setRole('sam_role', { read: ['sales_export'], edit: ['sales_export'] });
  await bridge.granted('sam', { read: ['sales_export'], edit: ['sales_export'] }).get('/session');
  await site.finish('sales_summary', 'failed');
  await site.settle();
  await site.pass(MINUTE);
  expect(receiver.attempts.map(({ path }) => path)).toEqual(['/slack/default']);
  await bridge.close();
});

it("tells a channel that a team adds by escalating nothing of other teams' DAGs, and no error text", async () => {
  const site = await startSite({ files: { 'watcher.yaml': KEYS('sales_orders') } });
  const channelIds = [await site.addChannel('ours')];
  await site.db.cloneDag('sales_export', 'secret_consumer');
  const run = await site.finish('sales_orders', 'failed');
  await site.bridge
    .key('listener')
    .post('/task-errors', { dag_id: run.dagId, run_id: run.runId, task_id: 'extract', error: 'secret text' });
  await site.settle();

  const [{ id }] = await site.incidents({}, site.team);
  await site.team.post(`/monitor/incidents/${id}/escalate`, { channelIds });
  await site.pass();
  expect(site.slackTexts('ours')).toEqual(['🚨 Escalated: DAG Failed: sales_orders']);
  expect(JSON.stringify(site.receiver.at('/slack/ours'))).not.toMatch(/secret/);
  expect(JSON.stringify(site.receiver.at('/slack/default').at(-1))).toMatch(/Escalated.*secret text.*secret_consumer/);
  await site.bridge.close();
});

it("keeps teams out of each other's rules, silences and incidents, and out of destinations", async () => {
  const site = await startSite({ store: 'postgres' });
  const { team, otherTeam, bridge } = site;
  const status = async (answer: Promise<{ status: number }>) => (await answer).status;
  const rule = await site.create('alerts/definitions', FAILURES, otherTeam);
  const silence = await site.create('silences', { comment: 'Ours', durationMinutes: 5 }, otherTeam);
  const path = `/monitor/alerts/definitions/${rule.id}`;
  const attempts = [
    team.get(path),
    team.put(path, { name: 'Mine' }),
    team.post(`${path}/toggle`),
    team.delete(path),
    team.delete(`/monitor/silences/${silence.id}`),
  ];
  expect(await Promise.all(attempts.map(status))).toEqual([404, 404, 404, 404, 404]);
  expect(await team.data('/monitor/silences')).toEqual([]);

  const refused = [
    { recipients: [{ channel: 'WEBHOOK', target: `${site.receiver.url}/mine` }] },
    { escalation: { afterMinutes: 5, recipients: [{ channel: 'EMAIL', target: 'me@example.com' }] } },
    { condition: { metric: 'pool_utilization_percent', operator: 'GREATER_THAN', threshold: 1 } },
  ].map((more) => team.post('/monitor/alerts/definitions', { ...FAILURES, ...more }));
  expect(await Promise.all([...refused, team.get('/monitor/channels')].map(status))).toEqual([403, 403, 403, 403]);

  await bridge.admin.put(path, { name: 'Renamed' });
  await site.finish('sales_orders', 'failed');
  await site.finish('weather_report', 'failed', { tasks: [{ taskId: 'publish', state: 'failed' }] });
  await site.finish('sales_forecast', 'failed', { tasks: [{ taskId: 'wait_for_weather', state: 'failed' }] });
  await site.settle();
  expect(
    (await bridge.admin.data('/monitor/alerts/events/history', { definitionId: rule.id })).map(({ dagId }) => dagId),
  ).toEqual(['weather_report']);

  const [shared] = await site.incidents({ search: 'forecast' });
  const [ours] = await site.incidents({ search: 'forecast' }, team);
  expect([shared.title, shared.dagCount, ours.title, ours.dagCount]).toEqual([
    'DAG Failed: weather_report',
    2,
    'DAG Failed: sales_forecast',
    1,
  ]);
  const { data } = await team.post('/monitor/incidents/bulk/ack', { incidentIds: [ours.id, shared.id] });
  expect(data).toEqual({ count: 1, ids: [ours.id], skipped: [shared.id] });
  expect((await team.get(`/monitor/incidents/${ours.id}`)).text).not.toMatch(new RegExp(`weather_report|${shared.id}`));
  expect([
    await site.incidents({ status: 'ACKNOWLEDGED' }, team),
    await site.incidents({ status: 'ACKNOWLEDGED' }),
  ]).toMatchObject([[{ id: ours.id }], []]);
  expect(
    await status(
      team.request('post', `/monitor/incidents/${ours.id}/resolve`, { headers: { 'x-requested-with': '' } }),
    ),
  ).toBe(403);
});
