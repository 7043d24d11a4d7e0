import { screen, waitFor } from '@testing-library/react';
import { describe, expect, it } from 'vitest';
import { PAGES } from '../pages/pages.ts';
import { ADMIN, AT, FRESH, failure, healthOf, list } from '../testing/answers.ts';
import { refusal, renderApp, section, urlParams } from '../testing/render-app.tsx';

const withFailure = { '/failures': list('failures', [failure('etl')]) };

it.each(PAGES.filter((page) => page.filters))(
  '$path loads without error, and sends its filters with every scoped read',
  async ({ path, title }) => {
    const { requests } = renderApp(`${path}?tag=weather&owner=data-team`);
    await screen.findByLabelText(/^(Key figures|Quality score: unknown)$/);
    await waitFor(() => expect(document.querySelector('.skeleton')).toBeNull());
    expect(document.querySelector('h1').textContent).toBe(title);
    expect(document.querySelector('[role=alert]')).toBeNull();
    const unscoped = [
      '/session',
      '/sync/status',
      '/filters',
      '/components',
      '/scheduling/pools',
      '/monitor/outside-jobs',
    ];
    const scoped = requests.filter((request) => !unscoped.includes(request.path));
    expect(new Set(scoped.map(({ query }) => `${query.tag} ${query.owner}`))).toEqual(new Set(['weather data-team']));
  },
);

it('offers the dashboard at an unknown address', async () => {
  renderApp('/nowhere');
  expect((await screen.findByText('Open the dashboard')).getAttribute('href')).toBe('/team/watcher/dashboard');
});

describe('filters', () => {
  it('are applied to the URL, carried to other tabs, and cleared', async () => {
    const { user, lastQuery } = renderApp('/failures');
    await screen.findByText('weather');
    await user.selectOptions(screen.getByLabelText('Tag'), 'weather');
    await user.selectOptions(screen.getByLabelText('Last'), '168');
    await user.click(screen.getByText('Apply'));
    expect(urlParams()).toEqual({ tag: 'weather', hours: '168' });
    await waitFor(() => expect(lastQuery('/failures')).toMatchObject({ tag: 'weather', hours: '168' }));
    expect(screen.getByText('Tasks').getAttribute('href')).toBe('/team/watcher/tasks?tag=weather');
    await user.click(screen.getByText('Clear'));
    expect(urlParams()).toEqual({ hours: '168' });
  });

  it('offer every one of thousands of tags once they are used', async () => {
    const tags = Array.from({ length: 300 }, (_, index) => `tag-${index}`);
    const { user } = renderApp('/tasks', { '/filters': { tags, owners: [] } });
    await screen.findByText('tag-0');
    expect(screen.queryByText('tag-299')).toBeNull();
    await user.click(screen.getByLabelText('Tag'));
    await user.selectOptions(screen.getByLabelText('Tag'), 'tag-299');
    await user.click(screen.getByText('Apply'));
    expect(urlParams()).toEqual({ tag: 'tag-299' });
  });

  it('fall back to 24 hours on a bad value, and show a DAG from the URL as a badge', async () => {
    const { lastQuery } = renderApp('/sla?hours=7x&dag_id=etl');
    await waitFor(() => expect(lastQuery('/sla/misses')).toMatchObject({ hours: '24', dag_id: 'etl' }));
    expect(screen.getByLabelText('Active filters').textContent).toBe('DAG: etl');
  });
});

describe('freshness', () => {
  it('keeps stale data under a warning, and calls nothing healthy', async () => {
    renderApp('/dag-health', {
      '/sync/status': { ...FRESH, stale: true, problem: 'The database refused the connection' },
      '/health-summary': healthOf(100, 'unknown'),
    });
    expect((await screen.findByRole('alert')).textContent).toMatch(/stale.*refused the connection/);
    await (await section('Health score')).findByText('Unknown');
    await (await section('Import errors')).findByText(/not current/);
  });

  it('says how far the first import reaches', async () => {
    renderApp('/tasks', { '/sync/status': { ...FRESH, importing: true, history_complete_since: AT } });
    const banner = (await screen.findByText('Still importing history.')).parentElement;
    expect(Date.parse(banner.querySelector('time').dateTime)).toBe(Date.parse(AT));
  });

  it('offers the login when it has ended', async () => {
    renderApp('/tasks', { '/sync/status': refusal(401, 'Authentication required') }, { airflow: 2 });
    expect((await screen.findByText('Log in')).getAttribute('href')).toMatch(/^\/team\/login\/\?next=.*tasks$/);
  });

  it('polls with ETags, and shows a new failure unasked', async () => {
    const { answers, requests } = renderApp('/failures');
    const runs = await section('Failed runs');
    await runs.findByText('No failed runs');
    Object.assign(answers, withFailure);
    await runs.findByText('etl');
    await waitFor(() => expect(requests.findLast(({ path }) => path === '/failures/stats').status).toBe(304));
  });
});

describe('the host', () => {
  it('shows a restricted user the lock, and why the pages are empty', async () => {
    renderApp('/tasks', { '/session': { ...ADMIN, user: 'weather_user', restricted: true, admin: false } });
    expect((await screen.findByTitle(/only the DAGs/)).textContent).toContain('weather_user');
    screen.getByText('You have access to no DAG.');
  });

  it.each([
    [3, 'class', 'dark', 'dark'],
    [2, 'data-color-scheme', 'dark', 'inverted'],
  ])('follows the dark mode of Airflow %i', async (airflow, attribute, value, theme) => {
    const { container } = renderApp('/tasks', {}, { airflow });
    expect(container.firstChild.dataset.theme).toBe('light');
    document.documentElement.setAttribute(attribute, value);
    await waitFor(() => expect(container.firstChild.dataset.theme).toBe(theme));
  });

  it.each([
    [3, 'timezone', '"Asia/Kolkata"'],
    [2, 'selected-timezone', 'Asia/Kolkata'],
  ])('shows times in the zone chosen in Airflow %i, with UTC on hover', async (airflow, key, value) => {
    localStorage.setItem(key, value);
    renderApp('/failures', withFailure, { airflow });
    const [time] = await screen.findAllByTitle('2026-03-01 10:00:00 UTC');
    expect(time.textContent).toContain('15:30');
  });
});
