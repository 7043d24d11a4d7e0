import { JSDOM } from 'jsdom';
import { describe, expect, it, vi } from 'vitest';
import { createAddress } from './address.ts';
import { keepQueryOfParent } from './keep-query.ts';

const MENU = ['/dashboard', '/failures'];

function framedAt(parentAddress, framePage = 'dashboard') {
  window.history.replaceState(null, '', `/team/watcher/${framePage}`);
  const outer = new JSDOM('', { url: `http://airflow.test${parentAddress}` }).window;
  return { outer, address: createAddress({ base: '/team', airflow: 3, outer }, MENU) };
}

describe('inside the frame of Airflow 3', () => {
  it('takes its filters from the parent, since the frame is opened without them', () => {
    const { address } = framedAt('/team/plugin/watcher-failures?hours=6', 'failures');
    expect(address.current()).toBe('/failures?hours=6');
  });

  it('writes page and filters to the parent, keeping the state of its router', () => {
    const { outer, address } = framedAt('/team/plugin/watcher-dashboard');
    outer.history.replaceState({ idx: 4 }, '');
    address.go('/failures?tag=a%26b', 'push');
    expect(outer.location.href).toBe('http://airflow.test/team/plugin/watcher-failures?tag=a%26b');
    expect(outer.history.state).toEqual({ idx: 4 });
  });

  it('gives a page with no menu entry an address that survives a reload', () => {
    const href = framedAt('/team/plugin/watcher-dashboard').address.hrefOf('/dag/a%20b?tab=runs');
    expect(href).toMatch(/^\/team\/plugin\/watcher-dashboard\?/);
    expect(framedAt(href).address.current()).toBe('/dag/a%20b?tab=runs');
  });

  it('shows the framed page for a view of another name, and ignores a page that is not a path', () => {
    expect(framedAt('/team/plugin/watcher?watcher_page=//elsewhere').address.current()).toBe('/dashboard');
  });

  it('keeps a shared query when Airflow 3.3 rewrites the address from that of the frame', () => {
    const { outer, address } = framedAt('/team/plugin/watcher-dashboard?tag=x&watcher_page=%2Fdag-health');
    keepQueryOfParent(outer);
    const { pathname, search } = window.location;
    outer.history.replaceState(null, '', `/team/plugin/watcher-dashboard${pathname}${search}`);
    expect(address.current()).toBe('/dag-health?tag=x');
  });

  it('follows the back button', async () => {
    const { outer, address } = framedAt('/team/plugin/watcher-dashboard');
    address.go('/failures', 'push');
    const seen = [];
    const stop = address.subscribe(() => seen.push(address.current()));
    outer.history.back();
    await vi.waitFor(() => expect(seen).toEqual(['/dashboard']));
    stop();
  });
});

it('uses its own address under the base path when not framed', () => {
  window.history.replaceState(null, '', '/team/watcher/dashboard');
  const address = createAddress({ base: '/team', airflow: 2, outer: window }, MENU);
  address.go('/dag-health?tag=x', 'push');
  expect(window.location.pathname).toBe('/team/watcher/dag-health');
  expect(address.current()).toBe('/dag-health?tag=x');
});
