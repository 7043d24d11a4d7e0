import { screen, waitFor } from '@testing-library/react';
import { expect, it } from 'vitest';
import { AT, failure, healthOf, list, NO_MISSES, NO_QUEUE, NO_RUNS } from '../testing/answers.ts';
import { figureOf, renderApp, section } from '../testing/render-app.tsx';

const toneOf = (element) => element.style.getPropertyValue('--tone');

it('sums up the last day on the dashboard', async () => {
  renderApp('/dashboard', {
    '/failures/stats': { ...NO_RUNS, total_runs: 8, failed_runs: 1, success_runs: 7, failure_rate: 12.5 },
  });
  await waitFor(() =>
    expect(['Failed runs', 'Successful runs', 'Failure rate'].map(figureOf)).toEqual(['1', '7', '12.5%']),
  );
});

it('links the first three failed tasks of a run, and their logs', async () => {
  renderApp('/failures', { '/failures': list('failures', [failure('etl', ['a', 'b', '<i>c', 'd'])]) }, { airflow: 2 });
  const runs = await section('Failed runs');
  const log = new URL((await runs.findByLabelText('Log of <i>c')).href);
  expect(log.pathname).toBe('/team/dags/etl/grid');
  expect(Object.fromEntries(log.searchParams)).toMatchObject({ dag_run_id: 'manual__1', task_id: '<i>c', tab: 'logs' });
  expect([runs.queryByText('d'), runs.getByText('+1 more').tagName]).toEqual([null, 'SPAN']);
});

it('does not call an Airflow that records no misses healthy', async () => {
  renderApp('/sla', { '/sla/stats': { ...NO_MISSES, message: 'This Airflow has no deadlines' } });
  await (await section('Misses')).findByText('This Airflow has no deadlines');
  expect(figureOf('SLA misses')).toBe('–');
});

it('hides the empty sections of the health page, and links a failed DAG to its failures', async () => {
  const dag = { dag_id: 'etl', owners: [], schedule_interval: null, last_run: AT, last_success: null, recent_runs: [] };
  renderApp('/health', {
    '/dags': ({ state }) => list('dags', state === 'failed' ? [dag] : [], { by_state: { failed: 1, success: 0 } }),
  });
  const link = await (await section('Failed DAGs')).findByText('Failures');
  expect(link.getAttribute('href')).toBe('/team/watcher/failures?dag_id=etl');
  expect([...document.querySelectorAll('h2')].map((title) => title.textContent)).toEqual([
    'Airflow components',
    'Failed DAGs',
  ]);
});

it('colours pools from 60 and 90 per cent, and waits over 10 and 30 minutes', async () => {
  const pools = [59, 60, 90].map((used) => ({
    pool_name: `p${used}`,
    slots: 100,
    running: used,
    queued: 0,
    utilization_percent: used,
  }));
  const waiting = [10, 11, 31].map((wait) => ({ dag_id: 'etl', task_id: `t${wait}`, run_id: 'r', wait_minutes: wait }));
  renderApp('/scheduling', {
    '/scheduling/pools': list('pools', pools),
    '/scheduling/queue': { ...NO_QUEUE, ...list('queued_tasks', waiting) },
  });
  const bars = await screen.findAllByLabelText(/in use$/);
  expect(bars.map((bar) => bar.firstChild.style.backgroundColor)).toEqual([
    'var(--brand)',
    'var(--amber)',
    'var(--red)',
  ]);
  const waits = await screen.findAllByText(/^\d\dm$/);
  expect(waits.map(toneOf)).toEqual(['', 'var(--amber)', 'var(--red)']);
});

it.each([
  [80, 'Good'],
  [79, 'Warning'],
  [50, 'Warning'],
  [49, 'Critical'],
])('grades a health score of %i as %s', async (score, grade) => {
  renderApp('/dag-health', { '/health-summary': healthOf(score) });
  expect((await (await section('Health score')).findByText(String(score))).closest('.score').textContent).toContain(
    grade,
  );
});
