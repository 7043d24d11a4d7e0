import { describe, expect, it } from 'vitest';
import { startSite } from '../../../test/lateness/site.ts';
import { NOW } from '../../../test/support/index.ts';
import { HOUR, MINUTE } from '../../support/time.ts';

const PATH = '/dags/weather_ingest/deadlines';

describe('setting deadlines', () => {
  it.each(['sqlite', 'postgres'] as const)('adds, changes and removes one, kept in %s', async (store) => {
    const site = await startSite({ store, now: NOW - MINUTE });
    const editor = site.bridge.granted('wendy', { read: ['weather_ingest'], edit: ['weather_ingest'] });

    const twice = await Promise.all([1, 2].map(() => editor.post(PATH, { rule: 'within 30m', task_id: 'load' })));
    expect(twice.map(({ status }) => status).sort()).toEqual([201, 409]);
    const created = twice.find(({ status }) => status === 201)?.data;
    expect(created).toMatchObject({
      rule: 'within 30 minutes of being due',
      source: 'ui',
      set_by: 'wendy',
      can_edit: true,
    });

    await site.bridge.restart();
    await site.syncAt(NOW + HOUR);
    const own = `${PATH}/${created.id}`;
    await editor.put(own, { rule: 'within 30 minutes', task_id: 'load' });
    expect(await site.deadlineOf('weather_ingest')).toMatchObject({ status: 'missed', hit_rate: { missed: 1 } });

    const changed = await editor.put(own, { rule: 'by 18:00 +05:30 mon-wed' });
    expect(changed.data).toMatchObject({ id: created.id, task_id: null, terms: { time: '18:00', days: [1, 2, 3] } });
    expect((await site.deadlineOf('weather_ingest')).hit_rate.rate).toBeNull();

    expect((await editor.delete(own)).status).toBe(200);
    expect((await editor.delete(own)).status).toBe(404);
    expect(await site.deadlineOf('weather_ingest')).toBeUndefined();
    expect(await site.misses()).toHaveLength(1);
  });

  it('refuses with the cause, and only lets those who may edit the DAG', async () => {
    const { bridge, deadlineOf } = await startSite({ deadlines: [{ dag: 'weather_ingest', rule: 'fresh 4h' }] });
    const { id } = await deadlineOf('weather_ingest');
    const sales = (await bridge.admin.post('/dags/sales_orders/deadlines', { rule: 'fresh 1h' })).data;
    const viewer = bridge.granted('vic', { read: '*', edit: ['sales_summary'] });

    const answers = [
      [await bridge.admin.post(PATH, { rule: 'by 25:00' }), 400, 'not a time of day'],
      [await bridge.admin.post(PATH, { rule: 'fresh 1h', task_id: 'lod' }), 400, 'has no task lod'],
      [await bridge.admin.post(PATH, { rule: 'fresh 240m' }), 409, 'already set, in watcher.yaml'],
      [await bridge.admin.delete(`${PATH}/${id}`), 409, 'change it there'],
      [await bridge.admin.delete(`${PATH}/${sales.id}`), 404, 'no such deadline'],
      [await bridge.admin.post('/dags/nowhere/deadlines', { rule: 'fresh 1h' }), 404, 'no DAG nowhere'],
      [await viewer.post(PATH, { rule: 'fresh 1h' }), 403, 'denied'],
      [await viewer.delete(`/dags/sales_orders/deadlines/${sales.id}`), 403, 'denied'],
    ] as const;
    for (const [answer, status, words] of answers) {
      expect([answer.status, answer.text]).toEqual([status, expect.stringContaining(words)]);
    }
    expect((await viewer.data('/deadlines')).deadlines).toMatchObject([{ can_edit: false }, { can_edit: false }]);
  });

  it('takes deadlines from globs and tags, once each, and reports those that it cannot use', async () => {
    const site = await startSite({
      deadlines: [
        { dag: 'weather_*', task: 'load', rule: 'within 30m' },
        { dag: 'sales_*', tag: 'ingest', rule: 'fresh 4h' },
        { dag: 'sales_summary', task: 'gone', rule: 'within 1h' },
        { dag: 'sales_sumary', rule: 'within 1h' },
      ],
      async seed(db) {
        await db.updateDag('weather_ingest', { tags: ['deadline: within 30m for load', 'deadlines-team'] });
        await db.updateDag('weather_report', { tags: ['deadline:by 07:00 weekdays', 'deadline: by 7 Berlin'] });
      },
    });

    const { deadlines, problems } = await site.bridge.admin.data('/deadlines', { sort: 'dag_id' });
    expect(deadlines.map((one: Record<string, string>) => `${one.dag_id} ${one.task_id} ${one.source}`)).toEqual([
      'sales_orders null config',
      'sales_summary gone config',
      'weather_ingest load config',
      'weather_report null tag',
    ]);
    expect(problems.map(({ summary }: { summary: string }) => summary).sort()).toEqual([
      'The deadline "within 1 hour of being due" of sales_summary is not being checked: it has no task gone.',
      'The deadline "within 1h" in watcher.yaml matches no DAG (dag sales_sumary).',
      'The tag "deadline: by 7 Berlin" of weather_report sets no deadline: "7" is not a time of day from 00:00 to 23:59.',
    ]);
    const weather = site.bridge.granted('wendy', { read: ['weather_report'] });
    expect(await weather.data('/deadlines')).toMatchObject({
      total_count: 1,
      problems: [{ dag_id: 'weather_report' }],
    });

    await site.db.updateDag('weather_report', { tags: [] });
    await site.bridge.sync();
    expect(await weather.data('/deadlines')).toMatchObject({ total_count: 0, problems: [] });
  });
});
