import { createRoot } from 'react-dom/client';
import { readHost } from '../host/host.ts';
import { App } from './app.tsx';

/** Every stylesheet under `src`, so a new one needs no import. */
const STYLES = import.meta.glob<string>('../**/*.css', { query: '?inline', import: 'default', eager: true });

export function mount(element: HTMLElement): void {
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(Object.values(STYLES).join('\n'));
  const shadow = element.attachShadow({ mode: 'open' });
  shadow.adoptedStyleSheets = [sheet];
  const host = readHost(element);
  if (host.airflow === 3) document.body.style.margin = '0';
  createRoot(shadow).render(<App host={host} />);
}
