import { useApi } from '../../api/use-api.ts';
import { type Series, TrendChart } from '../../components/charts/trend-chart.tsx';
import { DataTable } from '../../components/data-table.tsx';
import { Section } from '../../components/section.tsx';
import { Lines } from '../alerts/parts.tsx';
import { StatusBadge } from './parts.tsx';
import { formatValue, type MonitorDetail, TESTS } from './words.ts';

type Result = NonNullable<MonitorDetail['result']>;

const CHECKS_DRAWN = 60;

export function GroupResults({ column, groups }: { column: string; groups: Result['groups'] }) {
  return (
    <Section title={`By ${column}`} count={groups.length}>
      <div className="alerts-scroll">
        <DataTable
          label="Groups"
          rows={groups}
          rowKey={({ group }) => String(group)}
          columns={[
            {
              header: 'Group',
              cell: ({ group, label, message }) => (
                <Lines detail={message}>{label ?? (group === '' ? '(empty)' : (group ?? '(null)'))}</Lines>
              ),
            },
            { header: 'Status', cell: ({ status }) => <StatusBadge status={status} /> },
          ]}
        />
      </div>
    </Section>
  );
}

/** The values over time, between the limits that applied to each. */
export function MonitorHistory({ monitor: { id, test_type } }: { monitor: MonitorDetail }) {
  const { data } = useApi('/data/monitors/{monitor_id}/results', {
    params: { monitor_id: String(id) },
    query: { limit: CHECKS_DRAWN },
    poll: 'slow',
  });
  const points = data?.results.toReversed() ?? [];
  const hasEnds = points.some(({ lowest }) => lowest !== null);
  const isCount = !['range', 'learned'].includes(TESTS[test_type].threshold ?? '');
  const all: Series<Result>[] = [
    { label: hasEnds ? 'Highest' : isCount ? 'Failed' : 'Value', tone: 'brand', value: ({ value }) => value },
    { label: 'Lowest', tone: 'cyan', value: ({ lowest }) => lowest },
    { label: 'Lower limit', tone: 'gray', value: ({ min }) => min },
    { label: 'Upper limit', tone: 'amber', value: ({ max }) => max },
  ];
  if (points.filter(({ value }) => value !== null).length < 2) return null;
  return (
    <Section title="History" hint={`The last ${points.length} checks`}>
      <TrendChart<Result>
        label="Values of past checks"
        kind="lines"
        points={points}
        time={({ checked_at }) => checked_at}
        series={all.filter(({ value }) => points.some((point) => value(point) !== null))}
        format={(value) => formatValue(test_type, value)}
      />
    </Section>
  );
}
