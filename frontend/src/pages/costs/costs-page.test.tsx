import { screen, waitFor } from '@testing-library/react';
import { expect, test } from 'vitest';
import { list, NO_COST } from '../../testing/answers.ts';
import { figureOf, refusal, renderApp, section } from '../../testing/render-app.tsx';

test('without rates it says how to set them, and shows no zero', async () => {
  renderApp('/costs');
  await screen.findByText('cost_rates');
  expect(['Estimated cost', 'Reported cost', 'Spikes'].map(figureOf)).toEqual(['–', '–', '–']);
});

test('a spike stands beside its baseline, and a refused export says why', async () => {
  const total = { ...NO_COST, estimated_cost_usd: 0.0042 };
  const groups = [{ ...total, key: '2026-03-18', dag_id: null }];
  const spike = {
    dag_id: 'etl',
    day: '2026-03-18',
    basis: 'estimated',
    cost_usd: 30,
    baseline_usd: 10,
    baseline_samples: 9,
  };
  const { user, lastQuery } = renderApp('/costs?by=owner&days=7&tag=a', {
    '/costs': ({ format }) =>
      format ? refusal(503, 'The store is away')() : list('groups', groups, { estimates: 'ready', total }),
    '/costs/spikes': list('spikes', [spike]),
  });
  expect((await (await section('Spikes')).findByText('$10.00')).closest('tr').textContent).toContain(
    '3 times the usual',
  );
  await waitFor(() => expect(figureOf('Estimated cost')).toBe('$0.0042'));

  await user.click((await section('By team')).getByText('Export CSV'));
  await screen.findByText('The store is away', { exact: false });
  expect(lastQuery('/costs')).toMatchObject({ format: 'csv', group_by: 'owner', days: '7', tag: 'a' });
});
