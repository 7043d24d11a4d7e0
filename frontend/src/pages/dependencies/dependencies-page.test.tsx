import { screen, waitFor, within } from '@testing-library/react';
import { expect, it } from 'vitest';
import { renderApp, urlParams } from '../../testing/render-app.tsx';

const ORDERS = 'postgres://db:5432/shop/sales/orders';
const PLAIN = { within: null, parent: null, state: null, quality: null, more_upstream: 0, more_downstream: 0 };
const dag = (label, state) => ({ ...PLAIN, id: `dag:${label}`, type: 'dag', label, name: label, state });
const table = { ...PLAIN, id: `dataset:${ORDERS}`, type: 'table', label: 'sales.orders', name: ORDERS, quality: 75 };
const column = {
  ...PLAIN,
  id: `column:${ORDERS}#amount`,
  type: 'column',
  label: 'amount',
  name: `${ORDERS}#amount`,
  within: table.label,
  parent: table.id,
};
const NOTHING = { pipelines: 0, tables: 0, columns: 0 };
const detailsOf = (node, more = {}) => ({
  ...node,
  ...{ owners: [], tags: [], columns: [], asset_id: null, last_run_id: null, upstream: NOTHING, downstream: NOTHING },
  ...more,
});
const impactOf = (affected) => ({ affected, counts: { critical: 0, high: affected.length, medium: 0, low: 0 } });

const PIPELINES = {
  '/lineage/graph': {
    level: 'pipeline',
    focus: null,
    nodes: [dag('etl', 'failed'), dag('report', 'success'), dag('other', 'success')],
    edges: [{ from: 'dag:etl', to: 'dag:report', kind: 'sensor' }],
  },
  '/lineage/node': detailsOf(dag('etl', 'failed')),
  '/lineage/impact': impactOf([{ ...dag('report'), severity: 'high', reason: 'Directly downstream' }]),
};

it('opens the impact of a graph node by keyboard, and gives the focus back on Escape', async () => {
  const { user } = renderApp('/dependencies', PIPELINES);
  const etl = await screen.findByLabelText('etl: Failed');
  etl.focus();
  await user.keyboard('{Enter}');
  await within(await screen.findByLabelText('Impact: high')).findByText('report');
  expect(urlParams()).toEqual({ node: 'dag:etl' });
  const dimmed = ['report', 'other'].map((id) => screen.getByLabelText(`${id}: Success`).dataset.dimmed);
  expect(dimmed).toEqual(['false', 'true']);

  await user.keyboard('{Escape}');
  expect([screen.queryByRole('dialog'), document.activeElement]).toEqual([null, etl]);
});

it("opens a DAG's tasks from an address that names one", async () => {
  renderApp('/dependencies?node=dag:etl&task=load', {
    ...PIPELINES,
    '/dags/etl/graph': { tasks: [{ task_id: 'load', downstream: [] }] },
    '/dependencies/downstream/etl': { affected_dags: [], affected_datasets: [] },
    '/dependencies/impact/etl/load': { affected_task_count: 2, affected_tasks: [], impact_percentage: 50 },
  });
  expect((await screen.findByText('2 tasks')).closest('.drawer')).not.toBeNull();
});

it('goes from a search to a column, expands it, links to its monitors, and resets', async () => {
  const columns = { level: 'column', focus: column, nodes: [table, { ...column, more_downstream: 3 }], edges: [] };
  const { user, lastQuery } = renderApp('/dependencies', {
    '/lineage/graph': ({ level }) => (level === 'column' ? columns : PIPELINES['/lineage/graph']),
    '/lineage/search': { nodes: [table, column] },
    '/lineage/node': detailsOf(column, { asset_id: 7 }),
    '/lineage/impact': impactOf([]),
  });
  await user.type(await screen.findByLabelText('Search the graph'), 'a');
  await screen.findByText('amount');
  await user.keyboard('{ArrowDown}{Enter}');
  expect(urlParams()).toEqual({ level: 'column', focus: column.id, node: column.id });
  expect((await screen.findByText('Its monitors')).getAttribute('href')).toMatch(/\/quality\?asset=7$/);

  (await screen.findByLabelText('Show more downstream of amount')).focus();
  await user.keyboard('{Enter}');
  await waitFor(() => expect(lastQuery('/lineage/graph').expand).toBe(`downstream ${column.id}`));
  await user.click(screen.getByText('Reset'));
  expect(urlParams()).toEqual({ level: 'column' });
});
