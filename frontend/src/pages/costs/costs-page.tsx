import { Calculator, Receipt, Timer, TrendingUp } from 'lucide-react';
import type { Data } from '../../api/types.ts';
import { useApi } from '../../api/use-api.ts';
import { ApiTable } from '../../components/api-table.tsx';
import { Badge } from '../../components/badge.tsx';
import { Banner } from '../../components/banner.tsx';
import { CHART_HEIGHT, type Series, TrendChart } from '../../components/charts/trend-chart.tsx';
import { dagColumn } from '../../components/columns.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { SelectField } from '../../components/fields.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { StatCard, StatCards } from '../../components/stat-card.tsx';
import { formatNumber, formatSeconds, plural } from '../../support/format.ts';
import { useFilters } from '../../support/use-filters.ts';
import { useUrlState } from '../../support/use-url-state.ts';
import { CostBreakdown, ExportButton } from './cost-breakdown.tsx';
import { formatDay, formatUsd } from './cost-format.ts';

type Costs = Data<'/costs'>;

const DAY_CHOICES = [7, 30, 90, 365];
const DEFAULT_DAYS = 30;

const SERIES: Series<Costs['total']>[] = [
  { label: 'Estimated', tone: 'brand', value: (day) => day.estimated_cost_usd },
  { label: 'Reported', tone: 'purple', value: (day) => day.actual_cost_usd },
];

function DailyChart({ costs }: { costs: Costs }) {
  const series = SERIES.filter(({ value }) => value(costs.total) !== null);
  if (series.length === 0) return <EmptyState kind="nothing" title="No cost in this period" />;
  // Lines, since bars would stack two measures of what may be the same money. Noon keeps the date in nearly every zone.
  return (
    <TrendChart<Costs['groups'][number]>
      label="Cost by day"
      kind="lines"
      points={costs.groups}
      time={(day) => `${day.key}T12:00:00Z`}
      series={series}
      format={formatUsd}
    />
  );
}

function Spikes({ query }: { query: ReturnType<typeof useFilters>['scope'] }) {
  return (
    <ApiTable
      id="spikes"
      title="Spikes"
      hint="DAGs that cost far more than usual, today or yesterday"
      path="/costs/spikes"
      query={query}
      rows={(data) => data.spikes}
      columns={[
        dagColumn,
        { header: 'Day', cell: (spike) => formatDay(spike.day) },
        {
          header: 'Rise',
          cell: (spike) => (
            <Badge tone="amber" icon={TrendingUp}>
              {formatNumber(spike.cost_usd / spike.baseline_usd)} times the usual
            </Badge>
          ),
        },
        { header: 'Basis', cell: (spike) => (spike.basis === 'actual' ? 'Reported' : 'Estimated') },
        { header: 'Cost', sort: 'cost_usd', numeric: true, cell: (spike) => formatUsd(spike.cost_usd) },
        { header: 'Usual day', sort: 'baseline_usd', numeric: true, cell: (spike) => formatUsd(spike.baseline_usd) },
        { header: 'Learned from', numeric: true, cell: (spike) => plural(spike.baseline_samples, 'day') },
      ]}
    />
  );
}

export default function CostsPage() {
  const { scope } = useFilters();
  const [params, update] = useUrlState();
  const days = DAY_CHOICES.find((choice) => choice === Number(params.get('days'))) ?? DEFAULT_DAYS;
  const query = { ...scope, days };
  const byDay = { ...query, group_by: 'day' } as const;
  const daily = useApi('/costs', { query: byDay, poll: 'slow' });
  const spikes = useApi('/costs/spikes', { query: { ...scope, limit: 1 } });
  const { estimates, total } = daily.data ?? {};
  const hasNoCost = total?.estimated_cost_usd === null && total.actual_cost_usd === null;
  return (
    <>
      {estimates === 'no_rates' && (
        <Banner tone="brand" title="No rates are set, so there are no estimates.">
          Add <code>cost_rates</code> to watcher.yaml: dollars for an hour of task time, by operator, queue or pool.
          They apply to all history.
        </Banner>
      )}
      {estimates === 'preparing' && (
        <Banner tone="brand" title="Estimates are being prepared.">
          Watcher is adding up the history’s task time.
        </Banner>
      )}
      <StatCards>
        <StatCard
          label="Estimated cost"
          icon={Calculator}
          result={daily}
          value={(data) => data.total.estimated_cost_usd}
          format={formatUsd}
          hint={`Task time at your rates, ${days} days`}
        />
        <StatCard
          label="Reported cost"
          icon={Receipt}
          tone="purple"
          result={daily}
          value={(data) => data.total.actual_cost_usd}
          format={formatUsd}
          hint="By tasks and outside jobs"
        />
        <StatCard
          label="Task time"
          icon={Timer}
          result={daily}
          value={(data) => data.total.task_seconds}
          format={formatSeconds}
          hint={({ total: { unpriced_seconds: unpriced } }) =>
            unpriced ? `${formatSeconds(unpriced)} of it has no rate` : 'Of tasks that have ended'
          }
        />
        <StatCard
          label="Spikes"
          icon={TrendingUp}
          tone="amber"
          result={spikes}
          value={(data) => (hasNoCost ? null : data.total_count)}
          hint="Today or yesterday"
        />
      </StatCards>
      <Spikes query={scope} />
      <Section
        title="Cost by day"
        hint="UTC days; today is not over"
        actions={
          <>
            <SelectField
              inline
              label="Period"
              value={days}
              options={DAY_CHOICES.map((value) => ({ value, label: `${value} days` }))}
              onChange={(event) => update({ days: event.target.value })}
            />
            <ExportButton query={byDay} />
          </>
        }
      >
        <QueryView result={daily} height={CHART_HEIGHT}>
          {(costs) => <DailyChart costs={costs} />}
        </QueryView>
      </Section>
      <CostBreakdown query={query} total={total} />
    </>
  );
}
