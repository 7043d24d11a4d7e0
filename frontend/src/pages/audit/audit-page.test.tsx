import { screen, waitFor } from '@testing-library/react';
import { expect, it } from 'vitest';
import { AT } from '../../testing/answers.ts';
import { refusal, renderApp, urlParams } from '../../testing/render-app.tsx';

const EVENT = {
  ...{ event_id: 'e1', at: AT, actor: '<b>sam</b>', role: 'user', action: 'run.annotate', status: 'succeeded' },
  ...{ resource_type: 'run', duration_ms: 12, parameters: { note: 'Fixed upstream' } },
  changes: [{ description: 'Add a note to etl' }],
};

it('pages by cursor, starts over when a filter changes, and opens an event', async () => {
  const { user, lastQuery } = renderApp('/audit?role=nonsense', { '/audit': { events: [EVENT], next_cursor: 'c1' } });
  await screen.findByText('<b>sam</b>');
  await user.click(screen.getByText('Older'));
  await waitFor(() => expect(lastQuery('/audit')).toEqual({ cursor: 'c1', limit: '25' }));
  await user.selectOptions(screen.getByLabelText('Outcome'), 'refused');
  await waitFor(() => expect(lastQuery('/audit')).toEqual({ status: 'refused', limit: '25' }));
  expect(urlParams().status).toBe('refused');

  await user.click(screen.getByText('run.annotate'));
  expect((await screen.findByText(/Fixed upstream/)).tagName).toBe('PRE');
});

it('tells anyone else that it is for administrators', async () => {
  renderApp('/audit', { '/audit': refusal(403, 'Access denied') });
  expect(await screen.findByText('The audit trail is for administrators')).toBeTruthy();
});
