import type { ReactNode } from 'react';
import type { Query } from '../../api/types.ts';
import { ApiTable } from '../../components/api-table.tsx';
import { Time } from '../../components/time.tsx';
import { formatPercent, UNKNOWN } from '../../support/format.ts';
import { useUrlState } from '../../support/use-url-state.ts';
import { Lines } from '../alerts/parts.tsx';
import { CsvButton, StatusBadge, TableLink } from './parts.tsx';
import { Sparkline } from './sparkline.tsx';
import { type Monitor, TESTS } from './words.ts';

function remarkOn({ status, is_failing, last_result }: Monitor): string | undefined {
  if (status === 'passed' || !last_result) return undefined;
  return is_failing && status !== 'failed'
    ? `Has not passed since it failed. ${last_result.message}`
    : last_result.message;
}

export function MonitorList({ query, actions }: { query: Query<'/data/monitors'>; actions: ReactNode }) {
  const [params, update] = useUrlState();
  const isFiltered = query.domain !== undefined || query.asset_id !== undefined;
  return (
    <ApiTable
      id="monitors"
      title="Monitors"
      hint="The failing ones first"
      path="/data/monitors"
      query={query}
      pageSize={25}
      rows={(data) => data.monitors}
      actions={
        <>
          {actions}
          <CsvButton path="/data/monitors" query={{ ...query, search: params.get('monitors.search') ?? undefined }} />
        </>
      }
      empty={
        isFiltered
          ? { kind: 'no-match', title: 'No monitor watches this' }
          : {
              kind: 'nothing',
              title: 'No monitors yet',
              detail: 'Until a table has one, nothing is known of its data.',
            }
      }
      columns={[
        { header: 'Status', cell: ({ status }) => <StatusBadge status={status} /> },
        {
          header: 'Monitor',
          sort: 'name',
          cell: (monitor) => (
            <Lines detail={remarkOn(monitor)}>
              <button
                type="button"
                className="alerts-link quality-monitor-name"
                onClick={() => update({ monitor: monitor.id })}
              >
                {monitor.name}
              </button>
            </Lines>
          ),
        },
        { header: 'On', sort: 'asset', cell: ({ asset }) => <TableLink uri={asset.uri} name={asset.full_name} /> },
        { header: 'Test', sort: 'test_type', cell: ({ test_type }) => TESTS[test_type].label },
        { header: 'Recent checks', cell: ({ recent }) => <Sparkline recent={recent} /> },
        {
          header: 'Pass rate',
          numeric: true,
          cell: ({ pass_rate }) => (pass_rate === null ? UNKNOWN : formatPercent(pass_rate)),
        },
        {
          header: 'Last check',
          sort: 'checked_at',
          cell: ({ last_result }) => <Time value={last_result?.checked_at} relative />,
        },
      ]}
    />
  );
}
