import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { Scope } from '../../src/auth/scope.ts';
import { WRITES_KEPT } from '../../src/features/lineage/events/writes.store.ts';
import { createLineageFeature } from '../../src/features/lineage/lineage.feature.ts';
import { DAY, HOUR, MINUTE } from '../../src/support/time.ts';
import { ago, createAirflowDb, NOW, startTestBridge } from '../support/index.ts';
import { columnLineage, dataset, edgesOf, INGEST_KEYS, send, sparkEvent, taskEvent, uriOf } from './events.ts';

const files = { 'watcher.yaml': INGEST_KEYS };

describe.each(['sqlite', 'postgres'] as const)('on a %s store', (store) => {
  let db, bridge, airflow;
  const around = (table: string, client = bridge.api) => edgesOf(client, { level: 'table', focus: uriOf(table) });
  /** A reader of the store that has seen none of the events arrive. */
  async function freshLineage() {
    const lineage = createLineageFeature(bridge.services, { deadlines: undefined });
    await lineage.start();
    return lineage;
  }

  beforeAll(async () => {
    db = await createAirflowDb({ dialect: 'sqlite' });
    await db.addRun({ dagId: 'sales_summary', runId: 'the-run', startAt: ago({ hours: 2 }), endAt: ago({ hours: 1 }) });
    bridge = await startTestBridge(db, { store, files });
    airflow = bridge.key('ingest-all');
  });

  it('drops the edges that a job no longer has, but not for a run that failed or named nothing', async () => {
    const job = 'sales_orders.extract';
    await send(airflow, taskEvent(job, { reads: ['a.old'], writes: ['a.out'], at: ago({ days: 5 }) }));
    await send(airflow, taskEvent(job, { reads: ['a.new'], type: 'FAIL', at: ago({ days: 4.5 }) }));
    expect(await around('a.out')).toEqual(['a.new > extract', 'a.old > extract', 'extract > a.out']);

    await send(airflow, taskEvent(job, { reads: ['a.new'], writes: ['a.out'], at: ago({ days: 4 }) }));
    await send(airflow, taskEvent(job, { at: ago({ days: 3 }) }));
    expect(await around('a.out')).toEqual(['a.new > extract', 'extract > a.out']);
    await send(airflow, taskEvent(job, { at: ago({ days: 1 }) }));
    expect(await around('a.out')).toEqual([]);
  });

  it("adds up one run's events and mapped tasks", async () => {
    const run = { runId: 'one', startedAt: ago({ minutes: 9 }) };
    await send(
      airflow,
      taskEvent('weather_alerts.notify', { ...run, type: 'START', reads: ['b.in'], at: ago({ minutes: 8 }) }),
      taskEvent('weather_alerts.notify', { ...run, writes: ['b.north'], at: ago({ minutes: 7 }) }),
      taskEvent('weather_alerts.notify', { ...run, writes: ['b.south'], at: ago({ minutes: 6 }) }),
    );
    expect(await around('b.in')).toEqual(['b.in > notify', 'notify > b.north', 'notify > b.south']);
  });

  it('ends with the same rows whatever the order of the events, their repeats, and how many arrive at once', async () => {
    const tables = fc.subarray(['c.one', 'c.two', 'c.three']);
    const event = fc.record({
      type: fc.constantFrom('START', 'COMPLETE', 'FAIL'),
      runId: fc.constantFrom('x', 'y', 'z'),
      at: fc.constantFrom(NOW, NOW - MINUTE, NOW - DAY, NOW - 3 * DAY),
      reads: tables,
      writes: tables.map((names) => names.map((name) => dataset(name, columnLineage({ id: [`c.one.${name[2]}`] })))),
    });
    let round = 0;
    async function rowsAfter(events, { atOnce }) {
      const dagId = `order_${round++}`;
      const bodies = events.map((options) => taskEvent(`${dagId}.load`, options));
      await (atOnce ? Promise.all(bodies.map((body) => send(airflow, body))) : send(airflow, ...bodies));
      const jobs = () => bridge.services.store.reader('lineage_jobs').where({ dag_id: dagId });
      const writes = jobs().join('lineage_writes', 'id', 'job_id').orderBy(['table_key', 'ended_at', 'run_id']);
      return [await jobs().select('shape', 'state'), await writes.select('table_key', 'ended_at', 'run_id')];
    }
    const orders = fc
      .array(event, { minLength: 2, maxLength: 6 })
      .chain((events) =>
        fc.tuple(fc.constant(events), fc.shuffledSubarray([...events, ...events], { minLength: 2 * events.length })),
      );
    await fc.assert(
      fc.asyncProperty(orders, async ([events, shuffled]) => {
        expect(await rowsAfter(shuffled, { atOnce: true })).toEqual(await rowsAfter(events, { atOnce: false }));
      }),
      { seed: 1, numRuns: 8 },
    );
  });

  it('names the run that last wrote a table, and keeps a bounded number of writes', async () => {
    const minutes = Array.from({ length: WRITES_KEPT + 3 }, (_, index) => index);
    const write = (minute) => ({ writes: ['d.out'], at: NOW - minute * MINUTE, runId: `run-${minute}` });
    await send(airflow, ...minutes.map((minute) => taskEvent('sales_export.export', write(minute))));
    const lineage = await freshLineage();
    expect(await lineage.lastWriteOf(uriOf('d.out'), NOW - 90_000)).toEqual({
      dagId: 'sales_export',
      taskId: 'export',
      runId: 'run-2',
      endedAt: NOW - 2 * MINUTE,
    });
    expect(await lineage.lastWriteOf(uriOf('d.out'), NOW - (WRITES_KEPT - 1) * MINUTE)).not.toBeNull();
    expect(await lineage.lastWriteOf(uriOf('d.out'), NOW - WRITES_KEPT * MINUTE)).toBeNull();
  });

  it('gives a job that a task started to its DAG and run, and any other to nobody', async () => {
    const at = ago({ minutes: 90 });
    await send(
      airflow,
      sparkEvent('rollup', { parent: 'sales_summary.collect', reads: ['e.in'], writes: ['e.mid'], at }),
      sparkEvent('stray', { reads: ['e.mid'], writes: ['e.out'] }),
    );
    const lineage = await freshLineage();
    expect(await lineage.lastWriteOf(uriOf('e.mid'), NOW)).toMatchObject({ taskId: 'collect', runId: 'the-run' });
    expect([lineage.writersOf(uriOf('e.mid')), lineage.writersOf(uriOf('e.out'))]).toEqual([['sales_summary'], []]);
    expect(await around('e.mid')).toEqual(['e.in > rollup', 'e.mid > stray', 'rollup > e.mid', 'stray > e.out']);
    expect(await around('e.mid', bridge.key('ingest-sales'))).toEqual(['e.in > rollup', 'rollup > e.mid']);
  });

  it("knows a table by each of its catalog's names, and its writers from every source", async () => {
    await send(airflow, taskEvent('weather_ingest.parse', { reads: ['f.in'], writes: ['f.out'] }));
    const lineage = await freshLineage();
    const [uri, before] = ['postgres://10.0.0.7:5432/warehouse/f/out', lineage.version()];
    const table = { uri, aliases: [uriOf('f.out')], assetId: 1, columns: [], writtenBy: ['sales_forecast'], tags: [] };
    lineage.setCatalog({ version: 1, tables: () => [table], qualityOf: () => null });
    expect(lineage.version()).not.toBe(before);
    expect(lineage.writersOf('postgresql://warehouse/warehouse/f/out')).toEqual(['sales_forecast', 'weather_ingest']);
    expect(lineage.tablesWrittenBy('weather_ingest')).toEqual([uri, 's3://weather/observations']);
    expect(lineage.downstreamOf(Scope.all, uriOf('f.in')).tables).toEqual([uri]);
    expect(await lineage.lastWriteOf(uri, NOW)).toMatchObject({ taskId: 'parse' });
  });

  it('answers alike on a second bridge, and forgets on both what is gone or too old', async () => {
    const env = { AIRFLOW_WATCHER_STORE_URI: bridge.env.AIRFLOW_WATCHER_STORE_URI };
    const other = store === 'postgres' ? await startTestBridge(db, { files, env }) : bridge;
    await send(
      other.key('ingest-all'),
      taskEvent('weather_report.charts', { reads: ['g.in'] }),
      taskEvent('weather_report.removed_task', { reads: ['g.in'] }),
      taskEvent('weather_report.tables', { reads: ['g.in'], at: ago({ days: 400 }) }),
      sparkEvent('retired', { parent: 'weather_report.charts', reads: ['g.in'], at: ago({ days: 9 }) }),
    );
    expect(await around('g.in')).toHaveLength(4);
    bridge.advance(2 * HOUR);
    await bridge.sync();
    for (const { api } of [bridge, other]) expect(await around('g.in', api)).toEqual(['g.in > charts']);
    await bridge.restart();
    expect(await around('g.in')).toEqual(['g.in > charts']);
  });

  if (store === 'postgres') return;

  it('takes gzip up to the limit of the inflated size', async () => {
    const post = (body: unknown) =>
      fetch(`${bridge.url}/api/v1/lineage`, {
        method: 'POST',
        headers: { authorization: 'Bearer ingest-all', 'content-type': 'application/json', 'content-encoding': 'gzip' },
        body: gzipSync(JSON.stringify(body)),
      });
    const event = taskEvent('sales_forecast.predict', { writes: ['h.out'] });
    expect((await post({ ...event, padding: ' '.repeat(2_000_000) })).status).toBe(413);
    expect((await post(event)).status).toBe(200);
    expect(await around('h.out')).toEqual(['predict > h.out']);
  });

  it('lets a key report only for its own DAGs, and only with the grant', async () => {
    const statusOf = async (key, event) => (await bridge.key(key).post('/lineage', event)).status;
    const own = taskEvent('sales_summary.summarize', { writes: ['i.out'] });
    const others = [
      taskEvent('weather_ingest.fetch', { writes: ['i.out'] }),
      sparkEvent('stray', { writes: ['i.out'] }),
      { eventTime: own.eventTime, dataset: dataset('i.out') },
    ];
    for (const event of others) expect(await statusOf('ingest-sales', event)).toBe(403);
    expect([await statusOf(undefined, own), await statusOf('ingest-sales', own)]).toEqual([403, 200]);
    expect(await around('i.out')).toEqual(['summarize > i.out']);
  });

  it('says what is wrong with an event, and passes over facets that it cannot read', async () => {
    const event = taskEvent('sales_orders.transform', { writes: [dataset('j.out', { schema: 7, novel: { a: 1 } })] });
    for (const [change, complaint] of [
      [{ eventTime: 'yesterday' }, /eventTime.*must be a time/],
      [{ eventTime: '2099-01-01T00:00:00Z' }, /eventTime is over a day ahead/],
      [{ eventType: 'DONE' }, /eventType/],
      [{ job: undefined }, /a run event needs run and job/],
      [{ inputs: [{ name: 'x' }] }, /"inputs",0,"namespace"/],
      [{ outputs: [dataset('a\0b')] }, /must not hold a NUL/],
      [{ inputs: Array(20_001).fill({ namespace: 'a', name: 'b' }) }, /more than 20000/],
    ] as const) {
      const { status, text } = await airflow.post('/lineage', { ...event, ...change });
      expect([400, 422]).toContain(status);
      expect(text).toMatch(complaint);
    }
    await send(airflow, event);
    expect(await around('j.out')).toEqual(['transform > j.out']);
  });

  it('keeps accepted events out of the audit trail, and refused ones in it', async () => {
    const rows = await bridge.services.store.reader('audit_events').where({ path: '/api/v1/lineage' }).pluck('status');
    expect(new Set(rows)).toEqual(new Set(['refused']));
  });
});
