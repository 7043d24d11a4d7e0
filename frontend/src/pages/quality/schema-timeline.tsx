import { Info, OctagonAlert, TriangleAlert } from 'lucide-react';
import type { Query } from '../../api/types.ts';
import { ApiTable } from '../../components/api-table.tsx';
import { Badge } from '../../components/badge.tsx';
import { DagLink, RunLink } from '../../components/links.tsx';
import { Time } from '../../components/time.tsx';
import { sentenceCase, UNKNOWN } from '../../support/format.ts';
import { useUrlState } from '../../support/use-url-state.ts';
import { Lines } from '../alerts/parts.tsx';
import { CsvButton, Names, TableLink } from './parts.tsx';
import type { Change } from './words.ts';

const LOOKS = { high: ['red', OctagonAlert], medium: ['amber', TriangleAlert], low: ['gray', Info] } as const;

function Summary({ change: { summary, undone_at, last_write } }: { change: Change }) {
  const detail = (undone_at || last_write) && (
    <>
      {last_write && (
        <>
          After{' '}
          <RunLink run={{ ...last_write, task_id: null }} bare>
            {last_write.run_id}
          </RunLink>{' '}
          of {last_write.dag_id}.{' '}
        </>
      )}
      {undone_at && (
        <>
          Undone <Time value={undone_at} relative />.
        </>
      )}
    </>
  );
  return (
    <Lines detail={detail}>
      <span className="quality-monitor-name">{summary}</span>
    </Lines>
  );
}

export function SchemaTimeline({ query }: { query: Query<'/data/schema-changes'> }) {
  const [params] = useUrlState();
  return (
    <ApiTable
      id="changes"
      title="Schema changes"
      hint="The newest first. High ones raise an alert"
      path="/data/schema-changes"
      query={query}
      rows={(data) => data.changes}
      actions={
        <CsvButton
          path="/data/schema-changes"
          query={{ ...query, search: params.get('changes.search') ?? undefined }}
        />
      }
      empty={{ kind: 'nothing', title: 'No change has been seen' }}
      columns={[
        { header: 'Seen', cell: ({ seen_at }) => <Time value={seen_at} /> },
        {
          header: 'Severity',
          cell: ({ severity }) => (
            <Badge tone={LOOKS[severity][0]} icon={LOOKS[severity][1]}>
              {sentenceCase(severity)}
            </Badge>
          ),
        },
        { header: 'Table', cell: ({ uri, full_name }) => <TableLink uri={uri} name={full_name} /> },
        { header: 'Change', cell: (change) => <Summary change={change} /> },
        {
          header: 'Pipelines downstream',
          cell: ({ downstream: { dag_ids } }) =>
            dag_ids.length === 0 ? (
              <span className="muted">{UNKNOWN}</span>
            ) : (
              <Names max={4} items={dag_ids.map((dagId) => <DagLink key={dagId} dagId={dagId} />)} />
            ),
        },
      ]}
    />
  );
}
