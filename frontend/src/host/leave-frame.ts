import type { Host } from './host.ts';

// Airflow 3's sandbox blocks `target` and `parent.location`. These two ways out are open.

/** Moves Airflow's own router, with no reload. */
export function routeOutside({ outer }: Host, href: string): void {
  outer.history.pushState(null, '', href);
  outer.dispatchEvent(new PopStateEvent('popstate'));
}

/** Follows a link as if it stood in Airflow's page: for other sites, new tabs and downloads. */
export function followOutside({ outer }: Host, href: string, options: { newTab?: boolean; download?: string } = {}) {
  const link = outer.document.createElement('a');
  link.href = href;
  link.rel = 'noopener';
  if (options.newTab) link.target = '_blank';
  if (options.download !== undefined) link.download = options.download;
  link.click();
}
