import { screen, waitFor, within } from '@testing-library/react';
import { expect, test } from 'vitest';
import { AT, list, NO_DEADLINES } from '../../testing/answers.ts';
import { figureOf, refusal, renderApp, section } from '../../testing/render-app.tsx';

const deadline = {
  id: 'd1',
  dag_id: 'report',
  task_id: null,
  rule: 'by 06:00 Europe/Berlin on weekdays',
  terms: { kind: 'by', time: '06:00', time_zone: 'Europe/Berlin', days: [1, 2, 3, 4, 5] },
  source: 'ui',
  can_edit: true,
  status: 'at_risk',
  reason: 's3://orders is not on its way',
  deadline_at: AT,
  expected_finish: null,
  waiting_on: { dag_id: 'orders', state: 'failed' },
  hit_rate: { met: 3, missed: 1, rate: 75 },
};
const ONE_AT_RISK = { ...NO_DEADLINES, ...list('deadlines', [deadline]), by_status: { missed: 0, at_risk: 1 } };

test('a deadline at risk says why, and a held DAG is told from one that never started', async () => {
  const missed = { due_at: AT, missed_count: 2, basis: 'timetable' };
  const rows = [
    { ...missed, dag_id: 'stopped', held_by_max_active_runs: false },
    { ...missed, dag_id: 'held', held_by_max_active_runs: true },
  ];
  renderApp('/sla', { '/deadlines': ONE_AT_RISK, '/missed-runs': list('missed_runs', rows, { is_known: false }) });

  const why = await (await section('Deadlines missed or at risk')).findByText('s3://orders is not on its way');
  expect(why.textContent).toContain('orders failed');
  const runs = await section('Missed runs');
  expect(runs.getByText('Never started').closest('tr').textContent).toContain('stopped');
  expect(runs.getByText('Held by max_active_runs').closest('tr').textContent).toContain('held');
  await waitFor(() => expect(figureOf('Late or at risk')).toBe('1'));
  expect(figureOf('DAGs missing runs')).toBe('–');
});

test('the editor sends the rule, and keeps what was typed when it is refused', async () => {
  const path = '/dags/report/deadlines';
  const { user, requests } = renderApp('/sla', { [path]: refusal(400, 'report has no task lod') });
  await user.click(await screen.findByText('New deadline'));
  const form = within(screen.getByRole('dialog'));
  await user.type(form.getByLabelText('DAG'), 'report');
  await user.type(form.getByLabelText('Task'), 'lod');
  await user.type(form.getByLabelText('Time zone'), 'UTC');
  await user.click(form.getByLabelText('Sun'));
  await user.click(form.getByText('Save'));

  expect((await form.findByRole('alert')).textContent).toContain('report has no task lod');
  expect(JSON.parse(requests.find((request) => request.path === path).body)).toEqual({
    rule: 'by 06:00 UTC Mon,Tue,Wed,Thu,Fri,Sat',
    task_id: 'lod',
  });
  expect(form.getByLabelText('Task').value).toBe('lod');
});
