import { screen, waitFor } from '@testing-library/react';
import { expect, it } from 'vitest';
import { refusal, renderApp } from '../../testing/render-app.tsx';

const PAUSE = '/pipelines/etl/actions/pause';
const changes = [{ type: 'pause', description: 'Pause etl' }];
const dagPage = (allowed, answers = {}) =>
  renderApp('/dags/etl', {
    '/pipelines/etl/actions': { allowed },
    '/pipelines/etl': { is_paused: false, schedule_type: 'cron' },
    ...answers,
  });

it('shows the plan first, acts only when confirmed, and waits for an outcome that comes later', async () => {
  const { user, answers, requests } = dagPage(['pipeline.pause'], {
    [PAUSE]: { status: 'dry_run', changes, warnings: ['1 unfinished run will start no further task.'] },
    '/actions/a1': { status: 'failed', changes: [], error: { message: 'Airflow refused the call' } },
  });
  const sent = () => requests.filter(({ path }) => path === PAUSE).map(({ body }) => JSON.parse(body));
  await user.click(await screen.findByText('Pause DAG'));
  await screen.findByText('1 unfinished run will start no further task.');
  expect(screen.getByLabelText('What will be touched').textContent).toBe('Pause etl');
  expect(screen.queryByText('Backfill')).toBeNull();
  expect(sent()).toEqual([{ dry_run: true }]);

  answers[PAUSE] = { id: 'a1', status: 'pending', changes: [] };
  await user.click(screen.getByText('Pause'));
  await screen.findByText('Airflow refused the call');
  await waitFor(() => expect(screen.getByText('Pause').disabled).toBe(false));
  expect(sent()).toEqual([{ dry_run: true }, {}]);
});

it('says how to turn actions on, and cannot be confirmed then', async () => {
  const { user } = dagPage(['pipeline.pause'], { [PAUSE]: refusal(409, 'Actions are off. Set a user.') });
  await user.click(await screen.findByText('Pause DAG'));
  await screen.findByText('Actions are off. Set a user.');
  expect(screen.getByText('Pause').disabled).toBe(true);
});
