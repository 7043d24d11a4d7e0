import { createRoot } from 'react-dom/client';
import { matchPath } from 'react-router';
import { createAddress } from '../host/address.ts';
import { type Host, readHost } from '../host/host.ts';
import { MENU_PATHS, PAGES } from '../pages/pages.ts';
import { preload } from '../support/use-on-demand.ts';
import { App } from './app.tsx';

/** Every stylesheet under `src`, so a new one needs no import. */
const STYLES = import.meta.glob<string>('../**/*.css', { query: '?inline', import: 'default', eager: true });

/** Drawn with the first frame, the page asks for its data sooner. If its code does not come, it says so itself. */
async function preloadOpenedPage(host: Host): Promise<void> {
  const [path = ''] = createAddress(host, MENU_PATHS).current().split('?');
  const page = PAGES.find((each) => matchPath(each.path, path));
  if (page) await preload(page.load).catch(() => {});
}

export async function mount(element: HTMLElement): Promise<void> {
  const host = readHost(element);
  const preloading = preloadOpenedPage(host);
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(Object.values(STYLES).join('\n'));
  const shadow = element.attachShadow({ mode: 'open' });
  shadow.adoptedStyleSheets = [sheet];
  if (host.airflow === 3) document.body.style.margin = '0';
  await preloading;
  createRoot(shadow).render(<App host={host} />);
}
