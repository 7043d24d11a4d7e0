import type { Data } from '../../api/types.ts';
import { type ApiResult, useApi } from '../../api/use-api.ts';
import { CHART_HEIGHT, TrendChart } from '../../components/charts/trend-chart.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { Facts } from '../../components/facts.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { formatMinutes, formatPercent, formatSeconds } from '../../support/format.ts';
import { useFilters } from '../../support/use-filters.ts';

export function LagSection({ lag }: { lag: ApiResult<Data<'/scheduling/lag'>> }) {
  const trend = useApi('/scheduling/lag/trend', { query: useFilters().scope, poll: 'slow' });
  return (
    <Section title="Scheduling lag" hint="From when a run was due to when it started, last 24 hours" width="wide">
      <QueryView result={lag} height={CHART_HEIGHT}>
        {({ lag_stats: stats, scheduling_lag: seconds, delay_rate: rate = 0 }) =>
          !stats ? (
            <EmptyState kind="nothing" title="No scheduled run started in the last 24 hours" />
          ) : (
            <>
              <div className="padded">
                <Facts
                  facts={{
                    'Median (p50)': formatSeconds(seconds.p50),
                    p90: formatSeconds(seconds.p90),
                    Longest: formatMinutes(stats.max_minutes),
                    'Delay rate': formatPercent(rate),
                  }}
                />
              </div>
              <QueryView result={trend} height={CHART_HEIGHT}>
                {({ buckets }) => (
                  <TrendChart
                    label="Average and longest scheduling lag over time"
                    kind="lines"
                    points={buckets}
                    time={(bucket) => bucket.start}
                    format={formatMinutes}
                    series={[
                      { label: 'Longest', tone: 'amber', value: (bucket) => bucket.max_minutes },
                      { label: 'Average', tone: 'brand', value: (bucket) => bucket.avg_minutes },
                    ]}
                  />
                )}
              </QueryView>
            </>
          )
        }
      </QueryView>
    </Section>
  );
}
