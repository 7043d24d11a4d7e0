import type { ReactNode } from 'react';
import type { ApiResult } from '../api/use-api.ts';
import { useFreshness } from '../api/use-freshness.ts';
import { Banner } from './banner.tsx';
import { Button } from './button.tsx';

export function Skeleton({ rows = 4, height }: { rows?: number; height?: number }) {
  return (
    <div className="skeleton-block" role="status" aria-label="Loading">
      <div className="skeleton" data-rows={height === undefined} style={{ height: height ?? rows * 34 }} />
    </div>
  );
}

interface QueryViewProps<Data> {
  result: ApiResult<Data>;
  /** The height to hold while loading, for a chart. */
  height?: number;
  children(data: Data): ReactNode;
}

/** Loading, error and refreshing, for any read. After a failed refresh the last data stays, under the error. */
export function QueryView<Data>({ result, height, children }: QueryViewProps<Data>) {
  const { data, error } = result;
  // When nothing answers, the page's banner says so once, and the sections keep quiet.
  const isOutage = useFreshness().error !== null;
  return (
    <div className="query-view" aria-busy={result.isChanging}>
      {result.isChanging && <div className="progress" />}
      {error && isOutage && data === undefined && <p className="padded muted">Could not load this.</p>}
      {error && !isOutage && (
        <div className="padded">
          <Banner
            tone={data === undefined ? 'red' : 'amber'}
            title={data === undefined ? 'Could not load this.' : 'Not refreshed.'}
            action={<Button onClick={result.retry}>Retry</Button>}
          >
            {error.message}
          </Banner>
        </div>
      )}
      {data !== undefined ? children(data) : !error && <Skeleton height={height} />}
    </div>
  );
}
