import { ApiTable } from '../../components/api-table.tsx';
import { useFilters } from '../../support/use-filters.ts';
import { MissedRuns } from '../common/missed-runs.tsx';
import { DEADLINE_COLUMNS, Why } from './deadline-parts.tsx';

/** What is late right now. Each table is hidden while it is empty. */
export function LateSections() {
  const { hours: _, ...query } = useFilters().windowed;
  return (
    <>
      <ApiTable
        id="late"
        title="Deadlines missed or at risk"
        path="/deadlines"
        query={{ ...query, status: 'late' }}
        rows={(data) => data.deadlines}
        columns={[...DEADLINE_COLUMNS, { header: 'Why', cell: (deadline) => <Why deadline={deadline} /> }]}
      />
      <MissedRuns query={query} />
    </>
  );
}
