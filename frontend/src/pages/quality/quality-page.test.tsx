import { screen, waitFor, within } from '@testing-library/react';
import { expect, test } from 'vitest';
import { AT, list } from '../../testing/answers.ts';
import { renderApp, section, urlParams } from '../../testing/render-app.tsx';
import { bodyOf, draftOf } from './editor/draft.ts';
import { toneOfScore } from './words.ts';

const scores = (score, more = {}) => ({
  score,
  change: null,
  rules: 2,
  failing_rules: 1,
  unknown_rules: 0,
  trend: [],
  ...more,
});
const quality = {
  ...scores(50, { change: -25 }),
  has_sources: true,
  can_create: true,
  sources: [],
  domains: [{ domain: 'Sales', ...scores(50) }],
};
const URI = 'postgres://db:5432/dwh/sales/orders';
const table = {
  id: 10,
  type: 'dataset',
  name: 'orders',
  table: 'orders',
  full_name: 'sales.orders',
  source: 'dwh',
  uri: URI,
  dataset_id: 10,
  can_edit: true,
};
const column = (id, name, kind) => ({
  ...table,
  id,
  type: 'property',
  name,
  full_name: `sales.orders.${name}`,
  parent_id: 10,
  kind,
});
const columns = [column(11, 'amount', 'number'), column(12, 'note', 'text')];
const reading = {
  status: 'failed',
  value: 3,
  lowest: null,
  failed_count: 3,
  total_count: 10,
  min: null,
  max: null,
  message: 'The value is null in 3 of 10 rows',
  checked_at: AT,
};
const monitor = {
  ...{
    id: 7,
    name: '<b>Amounts</b>',
    asset: columns[0],
    test_type: 'not_null',
    mode: 'after_run',
    incident_level: 'critical',
  },
  ...{
    status: 'failed',
    is_failing: true,
    last_result: reading,
    pass_rate: 50,
    recent: [{ at: AT, status: 'failed', value: 3 }],
    can_run: true,
  },
};

const answers = {
  '/data/quality': quality,
  '/data/monitors': list('monitors', [monitor], { monitor_id: 7 }),
  '/data/schema-changes': list('changes', []),
  '/data/assets': ({ parent_id }) => list('assets', parent_id ? columns : [table]),
  '/data/monitors/7/results': list('results', []),
  '/data/monitors/7': {
    ...monitor,
    result: { ...reading, groups: [], sql: 'select count(*)', sql_values: [] },
    finding: {
      ...{ since: AT, groups: [], schema_change: null },
      last_write: { dag_id: 'etl', run_id: 'bad-1', task_id: 'load', basis: 'lineage' },
      downstream: { columns: [{ uri: URI, table: 'mart.daily', column: 'revenue' }], tables: [], dag_ids: ['report'] },
    },
  },
};

test('a score is red below 80 and amber below 95, and no score is not green', () => {
  expect([79.9, 80, 94.9, 95, null].map(toneOfScore)).toEqual(['red', 'amber', 'amber', 'green', 'gray']);
});

test('without a source it says how to set one up, and shows no score', async () => {
  renderApp('/quality', { ...answers, '/data/quality': { ...quality, score: null, has_sources: false, domains: [] } });
  await screen.findByText('data_sources');
  screen.getByLabelText('Quality score: unknown');
});

test('a domain filters the monitors, and one opens to its counts, run, downstream and SQL', async () => {
  const { user, lastQuery } = renderApp('/quality', answers);
  await user.click(await screen.findByText('Sales'));
  await waitFor(() => expect(lastQuery('/data/monitors')).toMatchObject({ domain: 'Sales' }));
  const monitors = await section('Monitors');
  expect(new URL(monitors.getByText('sales.orders.amount').href).searchParams.get('focus')).toBe(URI);
  await user.click(monitors.getByText('<b>Amounts</b>'));
  const drawer = within(await screen.findByLabelText('<b>Amounts</b>'));
  expect(drawer.getByText('Failed rows').nextSibling.textContent).toBe('3');
  for (const text of ['bad-1', 'mart.daily.revenue', 'report', 'select count(*)']) drawer.getByText(text);
});

test('the form offers the columns that suit the test, and sends only the fields that belong', async () => {
  const { user, requests } = renderApp('/quality?asset=10', answers);
  await user.click(await screen.findByText('New monitor'));
  await user.type(screen.getByLabelText('Name'), 'Sum');
  await user.selectOptions(screen.getByLabelText('Test'), 'sum');
  expect([...screen.getByLabelText('Column').options].map(({ text }) => text)).toEqual(['Choose…', 'amount']);
  await user.selectOptions(screen.getByLabelText('Column'), '11');
  await user.type(screen.getByLabelText('At least'), '0');
  await user.selectOptions(screen.getByLabelText('Runs'), 'Hour3');
  await user.click(screen.getByText('Save'));
  await waitFor(() => expect(urlParams().monitor).toBe('7'));
  const body = JSON.parse(requests.find(({ body }) => body).body);
  expect(body).toMatchObject({
    asset: { type: 'property', id: 11 },
    mode: 'scheduled',
    threshold: { min: 0, max: null },
  });
  expect(body.frequency).toEqual({ frequency: 'Hour3' });
});

test('an edit that changes nothing sends back what was stored', () => {
  const stored = {
    ...{
      name: 'Sum',
      description: 'Why',
      test_type: 'sum',
      mode: 'scheduled',
      incident_level: 'info',
      dimension: 'accuracy',
      notify: true,
      lookback_period: 7,
    },
    frequency: { frequency: 'Week1', time_of_day: 0, timezone: 'Asia/Tokyo', day_of_week: 0 },
    threshold: { min: 0, max: null, auto_threshold: true },
    row_creation: { filter_mode: 'timestamp', metric_column_id: 13, enable_smart_training: true },
    grouping: {
      group_by: { type: 'property', id: 12 },
      groups: [null, 1],
      group_mapping: { mapping_column_id: 21, group_by_field_name: 'code' },
    },
    custom_alerts: { email: ['a@example.com'], slack: ['#data'], teams_webhook: ['********abc123'] },
  };
  const draft = draftOf({ ...stored, asset: columns[0] });
  expect(bodyOf(draft, draft.target)).toEqual({ ...stored, asset: { type: 'property', id: 11 }, custom_sql: null });
});
