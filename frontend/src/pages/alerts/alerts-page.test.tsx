import { screen, waitFor } from '@testing-library/react';
import { expect, it } from 'vitest';
import { AT } from '../../testing/answers.ts';
import { renderApp, section } from '../../testing/render-app.tsx';

const QUIET = { '/monitor/deliveries': { deliveries: [], total: 0, failing: 0 }, '/monitor/channels': [] };
const incident = (id, canChange) => ({
  id,
  title: `<b>${id}`,
  severity: 'CRITICAL',
  status: 'ACTIVE',
  openedAt: AT,
  problemCount: 1,
  canChange,
});
const bodySentTo = (requests, path) => JSON.parse(requests.find((request) => request.path === path)?.body ?? 'null');

it('acknowledges in bulk only the incidents that the user may change', async () => {
  const { user, requests } = renderApp('/alerts', {
    ...QUIET,
    '/monitor/incidents': { incidents: [incident('ours', true), incident('scheduler', false)], total: 2 },
    '/monitor/incidents/bulk/ack': { count: 1 },
  });
  const incidents = await section('Incidents');
  await incidents.findByText('<b>ours');
  await user.click(incidents.getByLabelText('Select all'));
  await user.click(incidents.getByText('Acknowledge'));
  await waitFor(() => expect(bodySentTo(requests, '/monitor/incidents/bulk/ack')).toEqual({ incidentIds: ['ours'] }));
});

it('says so on every tab when messages do not arrive', async () => {
  renderApp('/alerts?tab=rules', { ...QUIET, '/monitor/deliveries': { deliveries: [], total: 3, failing: 2 } });
  expect(await screen.findByText('2 messages did not arrive.')).toBeTruthy();
});

it('previews a draft rule as the form has it', async () => {
  const { user, requests } = renderApp('/alerts?tab=rules', {
    ...QUIET,
    '/monitor/alerts/definitions': [],
    '/monitor/channels/choices': [{ id: 'team', name: 'Team chat' }],
    '/monitor/alerts/catalogue': {
      metrics: [],
      types: [{ type: 'PIPELINE_FAILURE', kinds: [{ kind: 'run_failed', title: 'DAG Failed', byDefault: true }] }],
    },
    '/monitor/alerts/definitions/preview': {
      dagCount: 1,
      alertCount: 1,
      messageCount: 1,
      firingNow: 0,
      notes: [],
      messages: [{ at: AT, title: 'DAG Failed: etl' }],
    },
  });
  await user.click(await screen.findByText('New rule'));
  await screen.findByLabelText('DAG Failed');
  await user.type(screen.getByLabelText('DAGs'), 'etl, sales_*');
  await user.click(screen.getByLabelText('Team chat'));
  await user.click(screen.getByText('Preview last week'));
  await screen.findByText('DAG Failed: etl');
  expect(bodySentTo(requests, '/monitor/alerts/definitions/preview')).toMatchObject({
    kinds: ['run_failed'],
    selector: { dagIds: ['etl'], globs: ['sales_*'] },
    recipients: [{ channelId: 'team' }],
  });
});
