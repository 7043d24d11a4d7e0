import { screen } from '@testing-library/react';
import { expect, it } from 'vitest';
import { AT, list } from '../../testing/answers.ts';
import { renderApp, section } from '../../testing/render-app.tsx';

const RUN_ID = 'manual__2026-03-01T10:00:00+00:00/a';
const finding = (key, rest = {}) => ({
  key,
  kind: 'run_failed',
  severity: 'critical',
  dag_id: 'etl',
  run_id: null,
  since: AT,
  summary: key,
  ...rest,
});
const RUN = {
  dag_id: 'etl',
  run: { run_id: RUN_ID, run_type: 'manual', state: 'success', failed_task_count: 4, execution_date: AT },
  failed_tasks: [
    {
      task_id: 'load',
      map_index: 0,
      failed_count: 4,
      instance_count: 284,
      failure_class: 'disk_full',
      retryable: false,
      error: null,
      error_source: 'listener',
    },
  ],
  ...Object.fromEntries(
    ['findings', 'waits', 'upstream_chain', 'stale_inputs', 'tasks', 'changes'].map((name) => [name, []]),
  ),
};

it('shows a cause with its error as text and its effects, and opens its run', async () => {
  const cause = finding('etl failed.', {
    run_id: RUN_ID,
    error: '<img src=x>',
    effects: [finding('report is late.')],
    effect_count: 200,
  });
  const { user } = renderApp('/dashboard', {
    '/attention': list('items', [cause], { is_complete: true }),
    [`/dags/etl/runs/${encodeURIComponent(RUN_ID)}/diagnosis`]: RUN,
  });
  const attention = await section('Needs attention now');
  expect((await attention.findByRole('listitem')).textContent).toContain(
    'etl failed.<img src=x>As a resultreport is late.And 199 more',
  );

  await user.click(attention.getByText('etl failed.'));
  const told = (await (await section('Cause')).findByRole('listitem')).textContent;
  expect(told).toContain(
    '4 of 284 failedDisk fullA retry will not helpThe error is shown only to those who may read task logs.',
  );
  expect(screen.getByRole('heading', { level: 1 }).parentElement.textContent).toBe(`${RUN_ID}Succeeded with failures`);
});

it('does not call an empty list healthy when checks were left out', async () => {
  renderApp('/dashboard', { '/attention': list('items', [], { is_complete: false }) });
  const attention = await section('Needs attention now');
  await attention.findByText('Not everything could be checked');
  expect(attention.queryByText('Nothing is failing, late or stuck')).toBeNull();
});

it('says when it cannot see waits for datasets', async () => {
  renderApp('/scheduling', { '/scheduling/waiting': list('waits', [], { knows_datasets: false }) });
  expect((await screen.findByText('Waits for datasets are not shown.')).parentElement.textContent).toContain(
    'may not read',
  );
});
