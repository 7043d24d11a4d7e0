import { createHash } from 'node:crypto';
import { render, screen, within } from '@testing-library/react';
import userEvent from '@testing-library/user-event';
import { vi } from 'vitest';
import { App } from '../shell/app.tsx';
import { AT, EMPTY_AIRFLOW } from './answers.ts';

const BASE = '/team';

export const refusal = (status, message) => () =>
  Response.json({ status: 'error', error: message, message }, { status });

/**
 * Stands in for the bridge. An answer is a route's data, or a function of the query that gives data or a `Response`.
 * Change the returned `answers` to change what the next poll gets.
 */
export function mockApi(given = {}) {
  const answers = { ...EMPTY_AIRFLOW, ...given };
  const requests = [];
  vi.stubGlobal('fetch', async (address, init) => {
    const url = new URL(address, window.location.href);
    const path = url.pathname.replace(`${BASE}/api/watcher`, '');
    const query = Object.fromEntries(url.searchParams);
    const answer = answers[path] ?? refusal(404, `No answer is set for ${path}`);
    const data = typeof answer === 'function' ? await answer(query) : answer;
    const etag = `"${createHash('sha1').update(JSON.stringify(data)).digest('hex')}"`;
    const envelope = () => Response.json({ status: 'success', data, timestamp: AT }, { headers: { ETag: etag } });
    const isUnchanged = init.headers['If-None-Match'] === etag;
    const response = data instanceof Response ? data : isUnchanged ? new Response(null, { status: 304 }) : envelope();
    requests.push({ path, query, ...init, status: response.status });
    return response;
  });
  return { answers, requests, lastQuery: (path) => requests.findLast((request) => request.path === path)?.query };
}

/** Renders the whole app at a place such as `/failures?hours=6`. */
export function renderApp(place, answers = {}, { airflow = 3 } = {}) {
  const api = mockApi(answers);
  window.history.replaceState(null, '', `${BASE}/watcher${place}`);
  return { ...api, ...render(<App host={{ base: BASE, airflow, outer: window }} />), user: userEvent.setup() };
}

export async function section(title) {
  const heading = await screen.findByText(title, { selector: 'h2' });
  return within(heading.closest('section'));
}

export function figureOf(label) {
  const cards = within(screen.getByLabelText('Key figures'));
  return cards.getByText(label).closest('li').querySelector('strong').textContent;
}

export const urlParams = () => Object.fromEntries(new URLSearchParams(window.location.search));
