import { screen, waitFor } from '@testing-library/react';
import { expect, it } from 'vitest';
import { failure, list } from '../testing/answers.ts';
import { refusal, renderApp, section, urlParams } from '../testing/render-app.tsx';

const FAILURES = Array.from({ length: 12 }, (_, index) => failure(`dag_${index}`));

function pageOfFailures({ offset, limit, search = '' }) {
  const matching = FAILURES.filter((row) => row.dag_id.includes(search));
  return list('failures', matching.slice(+offset, +offset + +limit), { total_count: matching.length });
}

async function openTable(query = '', answer = pageOfFailures) {
  return { ...renderApp(`/dashboard${query}`, { '/failures': answer }), table: await section('Recent failures') };
}

it('pages and sorts on the server, and goes back to the first page for a new order', async () => {
  const { table, user, lastQuery } = await openTable();
  await user.click(await table.findByLabelText('Next page'));
  await table.findByText('dag_11');
  table.getByText('11–12 of 12');
  expect(urlParams()).toEqual({ 'failures.page': '2' });

  await user.click(table.getByText('DAG'));
  await user.click(table.getByText('DAG'));
  expect(urlParams()).toEqual({ 'failures.sort': '-dag_id' });
  await waitFor(() => expect(lastQuery('/failures')).toMatchObject({ sort: '-dag_id', offset: '0' }));
});

it('searches from Ctrl+K, and tells no match from no failures', async () => {
  const { table, user } = await openTable();
  await table.findByText('dag_0');
  await user.keyboard('{Control>}k{/Control}zzz');
  await table.findByText('Nothing matches “zzz”');
  expect(urlParams()).toEqual({ 'failures.search': 'zzz' });
});

it('recovers from a page past the end and a sort that does not exist', async () => {
  const { table, lastQuery } = await openTable('?failures.page=9&failures.sort=nonsense');
  await table.findByText('dag_11');
  expect(lastQuery('/failures')).toEqual({ hours: '24', limit: '10', offset: '10' });
});

it('shows a failed read as an error with a retry, never as an empty list', async () => {
  const { table, user, answers } = await openTable('', refusal(503, 'The bridge is not running'));
  await table.findByText('The bridge is not running');
  expect(table.queryByText('No failed runs')).toBeNull();
  const retry = table.getByText('Retry');
  answers['/failures'] = pageOfFailures;
  await user.click(retry);
  await table.findByText('dag_0');
});

it('keeps its rows when a refresh fails, and drops them when access is refused', async () => {
  const { table, user, answers } = await openTable();
  await table.findByText('dag_0');
  answers['/failures'] = refusal(500, 'An internal error occurred');
  await table.findByText('Not refreshed.');
  table.getByText('dag_0');
  answers['/failures'] = refusal(403, 'Access denied');
  await user.click(table.getByText('Retry'));
  await table.findByText('Access denied');
  expect(screen.queryByText('dag_0')).toBeNull();
});
