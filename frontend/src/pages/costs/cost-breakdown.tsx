import { Download } from 'lucide-react';
import { apiUrl } from '../../api/request.ts';
import type { Data, Query } from '../../api/types.ts';
import { ApiTable } from '../../components/api-table.tsx';
import { Button } from '../../components/button.tsx';
import { DagLink } from '../../components/links.tsx';
import { Meter } from '../../components/meter.tsx';
import { SubTabs } from '../../components/sub-tabs.tsx';
import { useHost } from '../../host/host.ts';
import { useDownload } from '../../support/download.ts';
import { formatNumber, formatPercent, formatSeconds, UNKNOWN } from '../../support/format.ts';
import { formatUsd } from './cost-format.ts';

type Costs = Data<'/costs'>;
type Group = Costs['groups'][number];

const GROUPINGS = [
  { id: 'pipeline', label: 'DAG' },
  { id: 'owner', label: 'Team' },
  { id: 'task', label: 'Task' },
  { id: 'pool', label: 'Pool' },
  { id: 'tag', label: 'Tag' },
  { id: 'environment', label: 'Environment' },
] as const;

interface BreakdownProps {
  query: Partial<Query<'/costs'>>;
  total: Costs['total'] | undefined;
}

export function ExportButton({ query }: Pick<BreakdownProps, 'query'>) {
  const host = useHost();
  const download = useDownload();
  const url = apiUrl(host, '/costs', {}, { ...query, format: 'csv' });
  return (
    <Button disabled={download.isPending} onClick={() => download.start(url, `costs-by-${query.group_by}.csv`)}>
      <Download /> Export CSV
    </Button>
  );
}

function Name({ group }: { group: Group }) {
  if (group.dag_id === null) return group.key ?? <span className="muted">Not set</span>;
  return <DagLink dagId={group.dag_id} />;
}

function Share({ usd, of }: { usd: number | null; of: number | null | undefined }) {
  if (usd === null || !of) return <span className="muted">{UNKNOWN}</span>;
  const share = formatPercent((100 * usd) / of);
  return (
    <span className="cost-share">
      <Meter label={share} max={of} parts={[{ value: usd, tone: 'brand' }]} />
      <span>{share}</span>
    </span>
  );
}

function GroupTable({ grouping, query, total }: BreakdownProps & { grouping: (typeof GROUPINGS)[number] }) {
  const grouped = { ...query, group_by: grouping.id, order: 'cost' } as const;
  const shared = total?.estimated_cost_usd === null ? 'actual_cost_usd' : 'estimated_cost_usd';
  const taskColumn = {
    header: 'Task',
    cell: (row: Group) =>
      row.task_id ? <span className="id">{row.task_id}</span> : <span className="muted">Whole run</span>,
  };
  return (
    <ApiTable
      id={grouping.id}
      title={`By ${grouping.id === 'pipeline' ? 'DAG' : grouping.label.toLowerCase()}`}
      hint={grouping.id === 'tag' ? 'A DAG counts in full under each of its tags' : 'The most expensive first'}
      path="/costs"
      query={grouped}
      poll="slow"
      pageSize={20}
      actions={<ExportButton query={grouped} />}
      rows={(data) => data.groups}
      empty={{ kind: 'nothing', title: 'No cost in this period' }}
      columns={[
        { header: grouping.id === 'task' ? 'DAG' : grouping.label, sort: 'key', cell: (row) => <Name group={row} /> },
        ...(grouping.id === 'task' ? [taskColumn] : []),
        {
          header: shared === 'actual_cost_usd' ? 'Share' : 'Share of estimate',
          cell: (row) => <Share usd={row[shared]} of={total?.[shared]} />,
        },
        {
          header: 'Estimated',
          sort: 'estimated_cost_usd',
          numeric: true,
          cell: (row) => formatUsd(row.estimated_cost_usd),
        },
        { header: 'Reported', sort: 'actual_cost_usd', numeric: true, cell: (row) => formatUsd(row.actual_cost_usd) },
        { header: 'Task time', sort: 'task_seconds', numeric: true, cell: (row) => formatSeconds(row.task_seconds) },
        {
          header: 'Rows',
          sort: 'rows_processed',
          numeric: true,
          cell: (row) => (row.rows_processed === null ? UNKNOWN : formatNumber(row.rows_processed)),
        },
        {
          header: 'Per 1,000 rows',
          numeric: true,
          cell(row) {
            const perRow = row.actual_usd_per_row ?? row.estimated_usd_per_row;
            return formatUsd(perRow === null ? null : perRow * 1000);
          },
        },
      ]}
    />
  );
}

export function CostBreakdown(props: BreakdownProps) {
  const tabs = GROUPINGS.map((grouping) => ({ ...grouping, content: <GroupTable {...props} grouping={grouping} /> }));
  return <SubTabs label="Group by" param="by" tabs={tabs} />;
}
