import { Lock } from 'lucide-react';
import { useEffect, useRef } from 'react';
import { NavLink, useLocation } from 'react-router';
import { useFreshness } from '../api/use-freshness.ts';
import { useSession } from '../api/use-session.ts';
import { Badge } from '../components/badge.tsx';
import { PAGES } from '../pages/pages.ts';
import { useTimeFormat } from '../support/time-format.ts';
import { usePlace } from '../support/use-filters.ts';
import { toneStyle } from '../theme/tone.ts';

function Pulse() {
  const { data, error } = useFreshness('live');
  const format = useTimeFormat();
  if (!data && !error) return null;
  const [tone, label] = error
    ? (['red', 'Offline'] as const)
    : data?.stale
      ? (['amber', 'Stale'] as const)
      : (['green', 'Live'] as const);
  return (
    <span className="pulse" style={toneStyle(tone)} title="When Watcher last read Airflow’s database">
      {label}
      {data?.synced_at && (
        <time dateTime={data.synced_at}>{format(data.synced_at, label === 'Live' ? 'clock' : 'minute')}</time>
      )}
    </span>
  );
}

export function TopBar() {
  const session = useSession();
  const place = usePlace();
  const { pathname } = useLocation();
  const nav = useRef<HTMLElement>(null);
  // biome-ignore lint/correctness/useExhaustiveDependencies: each new page starts at the top, with its tab in view
  useEffect(() => {
    window.scrollTo(0, 0);
    const tab = nav.current?.querySelector<HTMLElement>('[aria-current]');
    if (nav.current && tab) nav.current.scrollLeft = tab.offsetLeft + (tab.offsetWidth - nav.current.clientWidth) / 2;
  }, [pathname]);

  return (
    <header className="top-bar">
      <nav ref={nav} aria-label="Watcher">
        {PAGES.map(
          ({ path, tab }) =>
            tab &&
            (!tab.adminOnly || session?.admin) && (
              <NavLink key={path} to={place(path.replace('/*', ''))}>
                <tab.icon />
                {tab.label}
              </NavLink>
            ),
        )}
      </nav>
      <div className="row">
        {session?.restricted && (
          <Badge tone="brand" icon={Lock} title="You see only the DAGs that Airflow lets you read">
            <span className="visually-hidden">Showing only the DAGs of </span>
            {session.user}
          </Badge>
        )}
        <Pulse />
      </div>
    </header>
  );
}
