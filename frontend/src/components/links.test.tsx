import { screen, waitFor } from '@testing-library/react';
import { expect, test } from 'vitest';
import { failure, list } from '../testing/answers.ts';
import { renderApp } from '../testing/render-app.tsx';

test('an outside job is not linked into Airflow', async () => {
  renderApp('/failures', {
    '/failures': list('failures', [failure('etl', ['load']), failure('cron', ['job'])]),
    '/monitor/outside-jobs': { pipelineIds: ['cron'] },
  });
  await screen.findByLabelText('Open etl in Airflow');
  await waitFor(() => expect(screen.queryByLabelText('Open cron in Airflow')).toBeNull());
  expect(screen.queryByLabelText('Log of job')).toBeNull();
});
