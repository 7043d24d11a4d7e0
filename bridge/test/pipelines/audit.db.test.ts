import { beforeAll, describe, expect, it, vi } from 'vitest';
import { AuditTrail } from '../../src/features/audit/audit-trail.ts';
import { createLogger } from '../../src/support/logger.ts';
import { DAY } from '../../src/support/time.ts';
import type { Json } from '../support/index.ts';
import { pathOf, type Site, startSite } from './site.ts';

describe.each(['sqlite', 'postgres'] as const)('the audit trail on a %s store', (store) => {
  let site: Site;
  beforeAll(async () => {
    site = await startSite({ store });
  });

  it('holds each write and each refusal, but no read and no error report', async () => {
    const retry = `${pathOf(await site.fail())}/actions/retry`;
    await site.bridge.api.post(retry);
    await site.bridge.anonymous('standalone').post(retry);
    await site.bot.request('post', retry, { headers: { 'X-Request-ID': 'ticket-1' } });
    await expect.poll(site.audit).toMatchObject([
      { actor: 'key-1', role: 'key', status: 'refused', http_status: 403, pipeline_id: 'weather_ingest' },
      { role: 'anonymous', status: 'refused', http_status: 401 },
      {
        ...{ actor: 'bot', action: 'run.retry', status: 'succeeded', request_id: 'ticket-1', method: 'POST' },
        ...{ path: `/api/v1${retry}`, resource_type: 'run', remote_address: '127.0.0.1' },
        changes: [{ type: 'clear_tasks' }],
      },
    ]);
  });

  it("keeps a channel's secrets out", async () => {
    const config = { url: 'https://hooks.example.com/T0/hush-path', secret: 'hush-value-of-some-length' };
    const { body } = await site.bridge.admin.post('/monitor/channels', {
      name: 'Hook',
      channelType: 'WEBHOOK',
      config,
    });
    const events = await site.audit({ action: 'channel.create' });
    expect(events).toMatchObject([{ role: 'admin', resource_id: body.id, parameters: { name: 'Hook' } }]);
    expect(JSON.stringify(events)).not.toContain('hush');
  });

  it('pages without skipping or repeating while events arrive', async () => {
    const all = await site.audit();
    const paged: Json[] = [];
    let cursor: string | undefined;
    do {
      const page = await site.root.data('/audit', { limit: 1, cursor });
      paged.unshift(...page.events);
      cursor = page.next_cursor ?? undefined;
      await site.bridge.api.post('/pipelines/weather_ingest/actions/pause');
    } while (cursor);
    expect(paged).toEqual(all);
  });

  it('is for administrators, exports text as text, and has no route that changes it', async () => {
    await site.bridge.granted('=1+1', { read: '*' }).post('/pipelines/weather_ingest/actions/pause');
    const { text, headers } = await site.root.get('/audit', { format: 'csv', role: 'user' });
    expect(headers.get('content-type')).toContain('text/csv');
    expect(text.trim().split('\r\n')).toEqual([
      expect.stringContaining('event_id,at'),
      expect.stringContaining(",'=1+1,"),
    ]);
    expect((await site.bot.get('/audit')).status).toBe(403);
    expect(site.bridge.routes.filter(({ path }) => path.startsWith('/audit')).map(({ method }) => method)).toEqual([
      'get',
    ]);
  });

  it('logs one JSON line an event, and saves it once the store is back', async () => {
    const { services } = site.bridge;
    const lines: string[] = [];
    const log = { level: 'info', format: 'json' } as const;
    const logger = createLogger(log, { write: (line) => lines.push(line) });
    const trail = new AuditTrail({ ...services, logger, config: { ...services.config, log } });
    const transaction = vi.fn().mockRejectedValue(new Error('The store is away'));
    const flaky = { ...services.store, db: { transaction } as Json };
    const cutOff = new AuditTrail({
      ...services,
      store: flaky,
      logger: createLogger({ ...log, level: 'silent' }),
      config: { ...services.config, log },
    });
    const event = {
      actor: 'two\nlines',
      role: 'key',
      action: 'thing.test',
      resource_type: 'thing',
      status: 'failed',
    } as const;

    trail.record(event);
    cutOff.record(event);
    await Promise.all([trail.flush(), cutOff.flush()]);
    expect(lines.map((line) => JSON.parse(line))).toMatchObject([{ logger: 'audit', ...event }]);
    expect(await site.audit({ action: 'thing.test' })).toHaveLength(1);
    flaky.db = services.store.db;
    await cutOff.flush();
    expect(await site.audit({ action: 'thing.test' })).toHaveLength(2);
  });

  it('keeps events for 365 days', async () => {
    await site.pass(364 * DAY);
    expect(await site.audit()).not.toEqual([]);
    await site.pass(2 * DAY);
    expect(await site.audit()).toEqual([]);
  });
});
