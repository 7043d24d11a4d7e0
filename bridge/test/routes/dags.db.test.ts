import { expect, it } from 'vitest';
import { type AirflowDb, ago, at, DAGS_FOLDER } from '../support/index.ts';
import { columns, describeRoutes, sorted } from './route-suite.ts';

const LONG_TRACE = `Traceback: ${'é'.repeat(488)}🌧 and more`;

async function seed(db: AirflowDb) {
  await db.addRun({ dagId: 'weather_ingest', startAt: ago({ hours: 40 }) });
  // A rerun of an old interval: the last to start, though not the latest logical date.
  await db.addRun({
    dagId: 'weather_ingest',
    state: 'failed',
    dueAt: ago({ days: 90 }),
    startAt: ago({ hours: 30, minutes: 30 }),
  });
  await db.addRun({ dagId: 'sales_summary', dueAt: at('2026-03-16T00:00:00Z'), startAt: at('2026-03-16T00:00:30Z') });
  const punctual = async (dagId: string, logical: string, due: string) =>
    db.addRun({ dagId, logicalAt: at(db.isAirflow3 ? due : logical), dueAt: at(due), startAt: at(due) + 5000 });
  await punctual('weather_report', '2026-03-17T10:00:00Z', '2026-03-18T10:00:00Z');
  await punctual('sales_forecast', '2026-03-09T01:30:00Z', '2026-03-16T01:30:00Z');
  await db.addRun({
    dagId: 'weather_alerts',
    runType: 'dataset_triggered',
    logicalAt: null,
    startAt: ago({ days: 30 }),
  });
  await db.addRun({
    dagId: 'sales_export',
    runType: 'dataset_triggered',
    logicalAt: null,
    startAt: ago({ days: 30, seconds: 1 }),
  });

  for (const [dagId, age] of Object.entries({
    paused_60: { days: 60, hours: 23 },
    paused_61: { days: 61 },
    paused_1200: { days: 1200 },
  })) {
    await db.cloneDag('sales_summary', dagId, { isPaused: true, file: 'archive.py', tags: [] });
    await db.addRun({ dagId, startAt: ago(age) });
  }
  await db.cloneDag('sales_summary', 'removed', { file: 'removed.py' });
  await db.addRun({ dagId: 'removed', startAt: ago({ days: 100 }) });
  await db.removeDagFile('removed');

  await db.addImportError({ file: 'weather.py', at: at('2026-03-18T11:00:00.000042Z'), stacktrace: LONG_TRACE });
  await db.addImportError({ file: 'sales.py', at: null, stacktrace: null });
  await db.addImportError({ file: 'brand_new.py' });
}

describeRoutes('DAGs', seed, (site, { version }) => {
  // Airflow 3 keeps only the cron that a preset stands for, and file names below their bundle.
  const daily = version === '3' ? '0 0 * * *' : '@daily';
  const filename = (file: string) => (version === '3' ? file : `${DAGS_FOLDER}/${file}`);

  it('calls a DAG stale only when its own schedule has made a run due', async () => {
    expect(await site.read('/scheduling/stale-dags')).toMatchObject({
      count: 3,
      stale_dags: [
        {
          dag_id: 'sales_orders',
          last_run: null,
          hours_since_run: null,
          status: 'never_run',
          schedule_interval: '0:05:00',
        },
        {
          dag_id: 'sales_summary',
          last_run_state: 'success',
          hours_since_run: 59.99,
          status: 'stale',
          schedule_interval: daily,
        },
        {
          dag_id: 'weather_ingest',
          last_run: '2026-03-17T05:30:00+00:00',
          last_run_state: 'failed',
          hours_since_run: 30.5,
          status: 'stale',
          schedule_interval: '0 * * * *',
        },
      ],
    });
  });

  it('spares punctual DAGs however short the interval, and overdue ones within it', async () => {
    const staleAt = async (expected_interval_hours: number) =>
      columns((await site.read('/scheduling/stale-dags', { expected_interval_hours })).stale_dags, 'dag_id');
    expect(await staleAt(1)).toEqual(['sales_orders', 'sales_summary', 'weather_ingest']);
    expect(await staleAt(31)).toEqual(['sales_orders', 'sales_summary']);
  });

  it('lists present DAGs that have not run for over the given days, never-run ranked as 999', async () => {
    const data = await site.read('/dags/inactive');
    const [oldest, ...rest] = columns(data.inactive_dags, 'dag_id', 'days_inactive', 'is_paused', 'recommendation');
    expect([oldest, ...sorted(rest.slice(0, 2)), ...rest.slice(2)]).toEqual([
      ['paused_1200', 1200, true, 'Consider pausing or removing'],
      ['sales_orders', null, false, 'Review'],
      ['weather_backfill', null, false, 'Review'],
      ['paused_61', 61, true, 'Consider pausing or removing'],
      ['paused_60', 60, true, 'Review'],
      ['sales_export', 30, false, 'Review'],
    ]);
    expect(data).toMatchObject({ count: 6, threshold_days: 30 });
    expect(data.inactive_dags[3]).toMatchObject({ last_run: '2026-01-16T12:00:00+00:00', schedule_interval: daily });
    expect((await site.readAsWeather('/dags/inactive', { days: 2 })).inactive_dags).toMatchObject([
      { dag_id: 'weather_backfill', last_run: null, schedule_interval: null },
      { dag_id: 'weather_alerts', days_inactive: 30 },
    ]);
  });

  it('measures every present DAG, most tasks first', async () => {
    const data = await site.read('/dags/complexity');
    expect(columns(data.dags, 'task_count')).toEqual([4, 3, 3, 2, 2, 2, 2, 2, 2, 2, 1]);
    expect(data.count).toBe(11);
    const fields = [
      'dependency_count',
      'max_depth',
      'avg_dependencies_per_task',
      'schedule_interval',
      'is_paused',
      'tags',
    ];
    const measures = Object.fromEntries(data.dags.map((dag) => [dag.dag_id, fields.map((field) => dag[field])]));
    expect(measures).toMatchObject({
      weather_report: [4, 3, 1, '0 6 * * *', false, ['weather']],
      weather_ingest: [2, 3, 0.67, '0 * * * *', false, ['ingest', 'weather']],
      weather_backfill: [1, 2, 0.5, 'None', false, ['weather']],
      sales_orders: [2, 3, 0.67, '0:05:00', false, ['ingest', 'sales']],
      sales_export: [0, 1, 0, version === '3' ? 'Asset' : 'Dataset', false, ['sales']],
      paused_60: [1, 2, 0.5, daily, true, []],
    });
  });

  it('lists import errors under both names, the short trace cut at 500 characters', async () => {
    const data = await site.read('/dags/import-errors');
    expect(sorted(columns(data.errors, 'filename', 'timestamp', 'stacktrace', 'full_stacktrace'))).toEqual([
      [
        filename('brand_new.py'),
        '2026-03-18T12:00:00+00:00',
        'SyntaxError: invalid syntax',
        'SyntaxError: invalid syntax',
      ],
      [filename('sales.py'), null, null, null],
      [filename('weather.py'), '2026-03-18T11:00:00.000042+00:00', `Traceback: ${'é'.repeat(488)}🌧`, LONG_TRACE],
    ]);
    expect(data).toMatchObject({ count: 3, import_errors: data.errors });
  });

  it('shows a team the import errors of its own files alone, in every count', async () => {
    expect(await site.readAsWeather('/dags/import-errors')).toMatchObject({
      count: 1,
      errors: [{ filename: filename('weather.py') }],
    });
    expect(await site.readAsWeather('/health')).toMatchObject({
      import_error_count: 1,
      summary: { dags_with_errors: 1 },
    });
    expect(await site.readAsWeather('/overview')).toMatchObject({ import_errors: 1 });
  });

  it('hides the error of a file that also holds a DAG out of scope', async () => {
    const partial = site.bridge.granted('partial', { read: ['weather_ingest', 'weather_report', 'weather_alerts'] });
    expect(await partial.data('/dags/import-errors')).toMatchObject({ count: 0, errors: [] });
  });

  if (version === '3') {
    it('keeps files of one name in two bundles apart', async () => {
      await site.db.addImportError({ file: 'weather.py', bundle: 'other-bundle', stacktrace: 'Not ours' });
      await site.bridge.sync();
      expect(await site.read('/dags/import-errors')).toMatchObject({ count: 4 });
      expect((await site.readAsWeather('/dags/import-errors')).errors).toMatchObject([{ full_stacktrace: LONG_TRACE }]);
    });
  }
});
