import { useEffect } from 'react';
import { OutsideJobsProvider } from '../api/outside-jobs.tsx';
import { EmptyState } from '../components/empty-state.tsx';
import { PageLink } from '../components/links.tsx';
import { Skeleton } from '../components/query-view.tsx';
import { useHost } from '../host/host.ts';
import type { Page } from '../pages/pages.ts';
import { useOnDemand } from '../support/use-on-demand.ts';
import { FreshnessBanner, NoDagsBanner } from './banners.tsx';
import { ActiveFilters, FilterBar } from './filter-bar.tsx';
import { PageBoundary } from './page-boundary.tsx';

function useDocumentTitle(title: string) {
  const { outer } = useHost();
  useEffect(() => {
    const before = outer.document.title;
    const restore = () => {
      outer.document.title = before;
    };
    outer.document.title = `${title} - Watcher`;
    window.addEventListener('pagehide', restore);
    return () => {
      window.removeEventListener('pagehide', restore);
      restore();
    };
  }, [outer, title]);
}

function PageBody({ page }: { page: Page }) {
  const Body = useOnDemand(page.load);
  return Body ? <Body /> : <Skeleton rows={8} />;
}

export function PageFrame({ page }: { page: Page }) {
  useDocumentTitle(page.title);
  return (
    <main className="stack">
      {!page.ownHeading && (
        <header className="page-header">
          <div>
            <h1>{page.title}</h1>
            <p className="muted">{page.summary}</p>
          </div>
          {page.filters && <FilterBar hasWindow={page.filters === 'window'} />}
        </header>
      )}
      {page.filters && <ActiveFilters hasWindow={page.filters === 'window'} />}
      <FreshnessBanner />
      <NoDagsBanner />
      <PageBoundary>
        <OutsideJobsProvider>
          <PageBody page={page} />
        </OutsideJobsProvider>
      </PageBoundary>
    </main>
  );
}

export function NotFound() {
  return (
    <main>
      <EmptyState
        kind="no-match"
        title="Watcher has no page at this address"
        detail={<PageLink to="/dashboard">Open the dashboard</PageLink>}
      />
    </main>
  );
}
