import { beforeAll, describe, expect, it } from 'vitest';
import { DAY, MINUTE, SECOND } from '../../src/support/time.ts';
import { startSite } from './site.ts';

const KEY = 'keys:\n  - {name: ops, key: ops, grants: [admin]}\n';

describe.each(['sqlite', 'postgres'] as const)('on a %s store', (store) => {
  let site: Awaited<ReturnType<typeof startSite>>;
  let api: typeof site.team;
  beforeAll(async () => {
    site = await startSite({
      store,
      files: { 'watcher.yaml': KEY },
      env: { AIRFLOW_WATCHER_ENCRYPTION_KEYS: 'first' },
    });
    api = site.bridge.key('ops');
  });
  const raise = (title: string, more = {}) =>
    site.create('alerts', { title, message: 'By hand', severity: 'CRITICAL', category: 'SYSTEM_HEALTH', ...more }, api);
  const titles = async (path: string, query = {}) =>
    (await api.data(`/monitor/${path}`, query)).map(({ title }) => title).sort();

  it('takes an alert from firing to purged, in both of its views', async () => {
    const [a, b, c] = [
      await raise('a'),
      await raise('b', { severity: 'INFO', category: 'DATA_QUALITY' }),
      await raise('c'),
    ];
    const acked = (await api.post(`/monitor/alerts/events/${a.id}/ack`, { user: 'pat' })).data;
    site.bridge.advance(SECOND);
    expect((await api.post(`/monitor/alerts/${a.id}/ack`)).data).toEqual(acked);
    expect(acked).toMatchObject({ status: 'ACKNOWLEDGED', acknowledgedBy: 'pat' });
    expect((await api.post('/monitor/alerts/bulk/resolve', { alertIds: [c.id, 'none'] })).data).toEqual({
      count: 1,
      ids: [c.id],
      skipped: ['none'],
    });
    expect(await api.data('/monitor/alerts/summary')).toEqual({
      active: 1,
      acknowledged: 1,
      resolved: 1,
      bySeverity: { CRITICAL: 1, WARNING: 0, INFO: 1 },
    });
    expect([
      await titles('alerts', { severity: 'CRITICAL' }),
      await titles('alerts/events', { status: 'FIRING' }),
      await titles('alerts/history', { category: 'DATA_QUALITY' }),
    ]).toEqual([['a', 'c'], ['b'], ['b']]);
    expect(
      Date.parse((await api.post(`/monitor/alerts/events/${b.id}/silence`, { durationMinutes: 5 })).data.silencedUntil),
    ).toBe(site.bridge.now + 5 * MINUTE);

    expect((await api.post('/monitor/alerts/purge')).data).toEqual({ purged: 0 });
    await site.pass(8 * DAY);
    expect((await api.post('/monitor/alerts/purge')).data).toEqual({ purged: 1 });
    await api.delete(`/monitor/alerts/${b.id}`);
    expect([
      await titles('alerts'),
      await titles('alerts/history'),
      (await api.get(`/monitor/alerts/${b.id}`)).status,
    ]).toEqual([['a'], [], 404]);
  });

  it("keeps a rule's secret target through an edit, and refuses what it cannot apply", async () => {
    const draft = {
      name: 'Hook',
      type: 'PIPELINE_FAILURE',
      recipients: [{ channel: 'WEBHOOK', target: `${site.receiver.url}/hidden-path` }],
    };
    const rule = await site.create('alerts/definitions', draft, api);
    const path = `/monitor/alerts/definitions/${rule.id}`;
    const edited = await api.put(path, { ...rule, name: 'Renamed' });
    expect(edited.data).toMatchObject({ name: 'Renamed', recipients: [{ channel: 'WEBHOOK', target: '********' }] });
    expect(
      JSON.stringify([
        await site.bridge.services.store.reader('alert_rules'),
        await site.bridge.services.store.reader('channels'),
      ]),
    ).not.toContain('hidden-path');

    expect((await api.post(`${path}/silence`, { durationMinutes: 1 })).data.silencedUntil).not.toBeNull();
    await site.finish('sales_orders', 'failed');
    await site.settle();
    expect(site.receiver.at('/hidden-path')).toEqual([]);
    await site.pass(MINUTE);
    expect(site.receiver.at('/hidden-path')).toMatchObject([
      { type: 'alert.trigger', data: { alerts: [{ dagId: 'sales_orders', definitionId: rule.id }] } },
    ]);

    const unknown = await api.put(path, { condition: { metric: 'duration', operator: 'EQUAL', threshold: 1 } });
    expect([unknown.status, unknown.text]).toEqual([400, expect.stringContaining('duration_ms, failure_count')]);
    expect((await api.delete('/monitor/alerts/definitions/default-failures')).status).toBe(409);
    expect((await api.delete(path)).status).toBe(200);
  });

  it('streams alerts in scope, and resumes with nothing missed', async () => {
    async function readUntil(marker: string, headers = {}, then = async () => {}) {
      const response = await site.team.open('get', '/monitor/sse/alerts', { query: { severity: 'CRITICAL' }, headers });
      await then();
      let text = '';
      for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
        text += chunk;
        if (text.includes(marker)) break;
      }
      return {
        titles: [...text.matchAll(/"title":"(\w+)"/g)].map(([, title]) => title),
        lastId: [...text.matchAll(/^id: (\d+)/gm)].at(-1)[1],
      };
    }
    const first = await readUntil('"live"', {}, () => raise('live', { dagId: 'sales_orders' }));
    await raise('theirs', { dagId: 'weather_ingest' });
    await raise('minor', { dagId: 'sales_orders', severity: 'INFO' });
    await raise('missed', { dagId: 'sales_orders' });
    expect([first.titles, (await readUntil('"missed"', { 'last-event-id': first.lastId })).titles]).toEqual([
      ['live'],
      ['missed'],
    ]);
  });

  it('keeps order through failures, honours Retry-After, and lets a hanging channel hold up no other', async () => {
    await site.pass();
    const { receiver, bridge } = site;
    receiver.clear();
    const hanging = await site.create('channels', {
      name: 'Slow',
      channelType: 'WEBHOOK',
      defaultAlerts: true,
      config: { url: `${receiver.url}/hang` },
    });
    const hung = [];
    const statuses = [429, 500, 500];
    receiver.interfere = ({ path }, response) =>
      path === '/hang'
        ? hung.push(response)
        : statuses[0] && response.writeHead(statuses[0], statuses.shift() === 429 ? { 'retry-after': '90' } : {}).end();
    const log = () => api.data('/monitor/deliveries', { channelId: 'slack', limit: 2 });
    const attempted = (attempts: number) =>
      expect
        .poll(async () => (await log()).deliveries[1])
        .toMatchObject({ attempts, attemptedAt: expect.toSatisfy((at) => Date.parse(at) === bridge.now) });

    const { id } = await raise('stubborn');
    await api.post(`/monitor/alerts/${id}/resolve`);
    await attempted(1);
    expect(Date.parse((await log()).deliveries[1].nextAttemptAt)).toBe(bridge.now + 90 * SECOND);
    for (const attempts of [2, 3]) {
      bridge.advance(90 * SECOND);
      await attempted(attempts);
    }
    expect((await log()).failing).toBe(1);
    expect(await bridge.services.meters.metrics()).toContain('airflow_watcher_deliveries_failing 1');
    bridge.advance(90 * SECOND);
    await expect.poll(() => site.slackTexts()).toEqual(['🔥 stubborn', '✅ Resolved: stubborn']);
    expect(
      new Set(
        receiver.attempts
          .filter(({ body }) => body.text === '🔥 stubborn')
          .map(({ headers }) => headers['x-watcher-delivery']),
      ).size,
    ).toBe(1);

    await api.delete(`/monitor/channels/${hanging.id}`);
    receiver.clear();
    for (const response of hung) response.end();
  });

  it("shows a channel that is gone, never its secrets, and waits out a change of the store's key", async () => {
    const { receiver, bridge } = site;
    const id = await site.addChannel('hidden-hook');
    const path = `/monitor/channels/${id}`;
    receiver.interfere = (_request, response) => response.writeHead(404).end('no_service');
    expect((await api.post(`${path}/test`)).data).toMatchObject({
      success: false,
      message: 'Slack answered 404: no_service',
    });
    const changed = await api.put(path, { ...(await api.data(path)), name: 'Team', defaultAlerts: true });
    expect(changed.data).toMatchObject({
      config: { webhookUrl: '********' },
      lastError: 'Slack answered 404: no_service',
    });
    receiver.clear();

    await bridge.restart({ AIRFLOW_WATCHER_ENCRYPTION_KEYS: 'second' });
    await raise('waiting');
    await site.pass();
    expect(await api.data(path)).toMatchObject({
      lastError: expect.stringContaining('cannot be decrypted'),
    });
    await bridge.restart({ AIRFLOW_WATCHER_ENCRYPTION_KEYS: 'second,first' });
    await bridge.restart({ AIRFLOW_WATCHER_ENCRYPTION_KEYS: 'second' });
    await site.pass(MINUTE);
    await expect.poll(() => site.slackTexts('hidden-hook')).toContain('🔥 waiting');
  });
});
