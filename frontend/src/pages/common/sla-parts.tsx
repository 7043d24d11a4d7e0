import type { Data } from '../../api/types.ts';
import type { ApiResult } from '../../api/use-api.ts';
import type { EmptyProps } from '../../components/empty-state.tsx';
import { DagLink } from '../../components/links.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Ranking } from '../../components/ranking.tsx';
import { Section } from '../../components/section.tsx';
import { formatWindow } from '../../support/format.ts';

type SlaStats = Data<'/sla/stats'>;

/** No misses is good news only where misses are recorded. */
export function noMisses(stats: SlaStats | undefined): EmptyProps {
  if (!stats) return { kind: 'nothing', title: 'No misses on record' };
  if (stats.message) return { kind: 'nothing', title: 'Misses are not recorded', detail: stats.message };
  return { kind: 'healthy', title: 'No misses', detail: `In the last ${formatWindow(stats.period_hours)}` };
}

export function missCount(stats: SlaStats): number | null {
  return stats.message && stats.total_sla_misses === 0 ? null : stats.total_sla_misses;
}

export function DagsByMisses({ result, limit }: { result: ApiResult<SlaStats>; limit: number }) {
  return (
    <Section title="DAGs with most SLA misses" width="narrow">
      <QueryView result={result}>
        {(stats) => (
          <Ranking
            tone="amber"
            empty={noMisses(stats)}
            items={stats.top_dags_with_misses
              .slice(0, limit)
              .map(({ dag_id, miss_count }) => ({ key: dag_id, label: <DagLink dagId={dag_id} />, value: miss_count }))}
          />
        )}
      </QueryView>
    </Section>
  );
}
