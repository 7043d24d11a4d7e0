import { beforeAll, describe, expect, it } from 'vitest';
import { DRIFT_TESTS, TEST_TYPES } from '../../src/config/monitor-fields.ts';
import type { Json } from '../support/index.ts';
import { type DataSite, DIALECTS, startDataSite, startWarehouses } from './site.ts';
import { seedTables } from './tables.ts';

let site: DataSite;
let warehouses: Awaited<ReturnType<typeof startWarehouses>>;
const ODD_TABLE = 'a.b as c?';
const ODD_COLUMN = 'x"; `drop` $1 ?';

beforeAll(async () => {
  warehouses = await startWarehouses();
  for (const dialect of DIALECTS) {
    await seedTables(warehouses[dialect], dialect);
    const mark = dialect === 'mysql' ? '`' : '"';
    const [table, column] = [ODD_TABLE, ODD_COLUMN].map((name) => mark + name.replaceAll(mark, mark + mark) + mark);
    const connection = await warehouses[dialect].knex.client.acquireConnection();
    for (const text of [
      `create table ${table} (${column} varchar(40))`,
      `insert into ${table} values ('it''s'), ('b')`,
    ]) {
      if (dialect === 'sqlite') connection.exec(text);
      else await (dialect === 'mysql' ? connection.promise() : connection).query(text);
    }
    await warehouses[dialect].knex.client.releaseConnection(connection);
  }
  site = await startDataSite(
    { data_sources: DIALECTS.map((name) => ({ name, url: warehouses[name].url() })) },
    { store: 'postgres' },
  );
});

const near = (value: number) => expect.closeTo(value, 6);
const breaking = (failed_count: number) => ({ failed_count, value: failed_count });

/** The type, the column, the threshold; what it finds in `clean`, which passes, and in `messy`, which fails. */
const COLUMN_CASES: [string, string, object | undefined, object, object][] = [
  ['not_null', 'id', undefined, breaking(0), breaking(1)],
  ['is_unique', 'id', undefined, breaking(0), breaking(1)],
  ['is_email', 'email', undefined, breaking(0), breaking(3)],
  ['is_uuid', 'token', undefined, breaking(0), breaking(2)],
  ['is_past_date', 'placed_at', undefined, breaking(0), breaking(1)],
  ['is_future_date', 'due_on', undefined, breaking(0), breaking(2)],
  ['value_is', 'status', { value: 'paid' }, breaking(0), breaking(5)],
  ['value_is', 'is_paid', { value: true }, breaking(0), breaking(3)],
  ['value_in', 'status', { values: ['paid', 'open'] }, breaking(0), breaking(3)],
  ['value_in', 'amount', { values: [10, '20', 30, 40.5] }, breaking(0), breaking(5)],
  ['regex_match', 'status', { value: '^[a-z]{4}$' }, breaking(0), breaking(2)],
  ['null_percentage', 'amount', { max: 10 }, { value: 0 }, { value: 12.5, failed_count: 1 }],
  ['unique_percentage', 'id', { min: 90 }, { value: 100 }, { value: near(600 / 7), failed_count: 1 }],
  ['zero_percentage', 'amount', { max: 20 }, { value: 0 }, { value: 25, failed_count: 2 }],
  ['negative_percentage', 'amount', { max: 0 }, { value: 0 }, { value: 12.5, failed_count: 1 }],
  ['avg', 'amount', { min: 25, max: 26 }, { value: 25.125 }, { value: near(160 / 7) }],
  ['min', 'amount', { min: 10 }, { value: 10 }, { value: -5 }],
  ['max', 'amount', { max: 40.5 }, { value: 40.5 }, { value: 100 }],
  ['sum', 'amount', { min: 100, max: 150 }, { value: 100.5 }, { value: 160 }],
  ['range', 'amount', { min: 0, max: 50.5 }, { lowest: 10, value: 40.5 }, { lowest: -5, value: 100, failed_count: 2 }],
  ['string_length', 'status', { min: 1, max: 4 }, { lowest: 4, value: 4 }, { lowest: 4, value: 5, failed_count: 1 }],
];

/** The type, the column, the band of a Wednesday; the value in `events`, and that in the view where it fails. */
const LEARNED_CASES: [string, string, object, number, [view: string, value: number]][] = [
  // 100, give or take three times its square root. Saturday's 20 would pass if the weekday did not count.
  ['volume', '', { min: 70, max: 130 }, 100, ['thin_events', 20]],
  ['cardinality', '.kind', { min: 4.5, max: 5.5 }, 5, ['thin_events', 1]],
  ['avg', '.n', { min: near(44.55), max: near(54.45) }, 49.5, ['thin_events', 9.5]],
  // Seven hours at 13:00, and one to spare.
  ['freshness', '', { min: null, max: 480 }, 360, ['late_events', 1800]],
];

it('has a case for every type that asks the source', () => {
  const covered = [...COLUMN_CASES, ...LEARNED_CASES].map(([type]) => type);
  expect(new Set([...covered, 'custom_sql', ...DRIFT_TESTS, 'job_failure'])).toEqual(new Set(TEST_TYPES));
});

describe.each(DIALECTS)('on %s', (source) => {
  const idOf = async (name: string) => (await site.asset(source, name)).id;
  const byTime = async (name: string, more = {}) => ({
    filter_mode: 'timestamp',
    metric_column_id: await idOf(name),
    ...more,
  });
  const byExpression = (sql_expression: string) => ({ filter_mode: 'sql_expression', sql_expression });
  const refusalOf = async (name: string, fields: object) => {
    const { status, body } = await site.attempt(source, name, fields);
    return `${status} ${body.message}`;
  };

  it.each(COLUMN_CASES)(
    '%s of %s passes, fails, and says nothing of an empty table',
    async (test_type, column, threshold, clean, messy) => {
      const check = (table: string) => site.check(source, `${table}.${column}`, { test_type, threshold });
      expect(await check('clean')).toMatchObject({ status: 'passed', passed: true, total_count: 4, ...clean });
      expect(await check('messy')).toMatchObject({ status: 'failed', passed: false, total_count: 8, ...messy });
      expect(await check('empty')).toMatchObject({ status: 'no_data', passed: false, total_count: 0 });
    },
  );

  it.each(LEARNED_CASES)(
    '%s learns its band from past Wednesdays',
    async (test_type, column, band, usual, [view, odd]) => {
      const check = async (table: string, enable_smart_training: boolean) =>
        site.check(source, table + column, {
          test_type,
          threshold: { auto_threshold: true },
          row_creation: await byTime(`${table}.made_at`, { enable_smart_training }),
        });
      expect(await check('events', false)).toMatchObject({
        status: 'learning',
        passed: false,
        value: usual,
        max: null,
      });
      expect(await check('events', true)).toMatchObject({ status: 'passed', value: usual, ...band });
      expect(await check(view, true)).toMatchObject({ status: 'failed', value: odd, ...band });
    },
  );

  it('custom_sql passes, fails, and must answer one number', async () => {
    const check = (custom_sql: string) =>
      site.check(source, 'messy', { test_type: 'custom_sql', custom_sql, threshold: { max: 0 } });
    expect(await check('select count(*) from clean where amount < 0;')).toMatchObject({ status: 'passed', value: 0 });
    expect(
      await check(
        "with bad as (select * from messy where amount <= 0 and status <> '?;') -- ;\nselect count(*) from bad",
      ),
    ).toMatchObject({ status: 'failed', value: 3 });
    expect(await check('select id from messy')).toMatchObject({
      status: 'error',
      message: expect.stringContaining('one number'),
    });
    expect(await check('select max(status) from messy')).toMatchObject({ status: 'error' });
    expect(await check('select max(id) from empty')).toMatchObject({ status: 'no_data' });
  });

  it('filters rows by a column of times, an expression of times, or a condition', async () => {
    const check = (row_creation: object, lookback_period?: number) =>
      site.check(source, 'messy.email', { test_type: 'is_email', row_creation, lookback_period });
    expect(await check(await byTime('messy.placed_at'))).toMatchObject({
      total_count: 4,
      failed_count: 1,
      window_start: '2026-03-17T12:00:00+00:00',
    });
    expect(await check(await byTime('messy.placed_at'), 2)).toMatchObject({ total_count: 6, failed_count: 2 });
    expect(await check(byExpression('coalesce(placed_at, due_on)'), 2)).toMatchObject({
      total_count: 6,
      failed_count: 2,
    });
    expect(await check(byExpression("region = 'us' or id = 1"))).toMatchObject({
      total_count: 4,
      failed_count: 2,
      window_start: null,
    });
    expect(await check(byExpression('id > 100'))).toMatchObject({ status: 'no_data' });
  });

  it('gives one labelled result for each group', async () => {
    const check = async (groups: unknown[]) => {
      const group_mapping = { mapping_column_id: await idOf('regions.title'), group_by_field_name: 'code' };
      const grouping = { group_by: await site.asset(source, 'messy.region'), groups };
      const result = await site.check(source, 'messy.email', { test_type: 'is_email', grouping, group_mapping });
      return [
        result.status,
        ...result.groups.map(
          (each: Json) => `${each.label ?? each.group} ${each.status} ${each.failed_count}/${each.total_count}`,
        ),
      ];
    };
    expect(await check([])).toEqual(['failed', 'Europe failed 1/4', 'United States failed 2/3', 'null passed 0/1']);
    expect(await check([null, 'asia'])).toEqual(['no_data', 'asia no_data null/0', 'null passed 0/1']);
    const groups = await site.bridge.admin.data('/data/monitors/distinct_groups', {
      column_id: await idOf('clean.region'),
    });
    expect(groups).toEqual({ groups: ['eu', 'us'], has_more: false });
  });

  it('learns each group by itself, and misses one that has gone', async () => {
    const { status, groups } = await site.check(source, 'thin_events', {
      test_type: 'volume',
      grouping: { group_by: await site.asset(source, 'thin_events.kind') },
      row_creation: await byTime('thin_events.made_at', { enable_smart_training: true }),
    });
    expect([status, ...groups.map((each: Json) => `${each.group} ${each.status} ${each.value}`)]).toEqual([
      ...['failed', '1 failed 0', '2 failed 0', '3 failed 0', '4 failed 0', '0 passed 20'],
    ]);
  });

  it('takes odd names and values for what they are', async () => {
    const values = ["it's", "x'); drop table clean; --", '\\', '?', '$1'];
    const name = `${ODD_TABLE}.${ODD_COLUMN}`;
    const grouping = { group_by: await site.asset(source, name), groups: [...values, 'b'] };
    const result = await site.check(source, name, { test_type: 'value_in', threshold: { values }, grouping });
    expect(result).toMatchObject({ failed_count: 1, total_count: 2 });
    expect(result.sql).not.toContain('drop table');
  });

  it('refuses on save what the source cannot run', async () => {
    expect(await refusalOf('messy.status', { test_type: 'regex_match', threshold: { value: '(' } })).toMatch(
      /^400 .*(parenthes|Unterminated)/,
    );
    expect(await refusalOf('messy.status', { test_type: 'avg', threshold: { min: 0 } })).toMatch(
      /^400 avg needs a column of numbers/,
    );
    expect(await refusalOf('messy.id', { test_type: 'value_is', threshold: { value: 'one' } })).toMatch(
      /^400 .* holds numbers/,
    );
    const filtered = (row_creation: object) => refusalOf('messy.id', { test_type: 'not_null', row_creation });
    expect(await filtered(byExpression('no_such_column > 1'))).toMatch(/^400 .*no_such_column/);
    expect(await filtered(byExpression('status'))).toMatch(/^400 sql_expression must give a time/);
    expect(await filtered(await byTime('messy.status'))).toMatch(/^400 .*holds no times/);
    expect(await filtered(await byTime('clean.placed_at'))).toMatch(/^400 metric_column_id must be a column of/);
  });
});

it("SQLite's text in a column of numbers is an error, and its times may be numbers or carry a zone", async () => {
  await warehouses.sqlite.run(
    'create table loose (amount real, seen datetime)',
    "insert into loose values (1, 1773835199), (2, 1773835201000), ('n/a', '2026-03-18T14:00:00+03:00'), (4, 'soon')",
  );
  await site.discover();
  site.bridge.advance(-1000);
  expect(await site.check('sqlite', 'loose.amount', { test_type: 'sum', threshold: { min: 0 } })).toMatchObject({
    status: 'error',
    message: '1 of the values are not numbers',
  });
  expect(await site.check('sqlite', 'loose.seen', { test_type: 'is_past_date' })).toMatchObject(breaking(2));
});
