import { Activity, CirclePause, CirclePlay, CircleX, FileWarning, Layers } from 'lucide-react';
import { useApi } from '../../api/use-api.ts';
import { ApiTable } from '../../components/api-table.tsx';
import { dagColumn, numberColumn, scheduleColumn } from '../../components/columns.tsx';
import { Meter } from '../../components/meter.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { StatCard, StatCards } from '../../components/stat-card.tsx';
import { lookOf, StateBadge } from '../../components/state-badge.tsx';
import { useFilters } from '../../support/use-filters.ts';
import { InactiveDags } from '../common/dag-tables.tsx';
import { ImportErrors } from '../common/import-errors.tsx';

function Score({ score, isKnown }: { score: number; isKnown: boolean }) {
  const grade = !isKnown ? 'unknown' : score >= 80 ? 'good' : score >= 50 ? 'warning' : 'critical';
  return (
    <div className="score padded">
      <p>
        <strong>{score}</strong> <span className="muted">/ 100</span>
      </p>
      <StateBadge state={grade} />
      <Meter label={`${score} of 100`} max={100} parts={[{ value: score, tone: lookOf(grade)[0] }]} />
    </div>
  );
}

export default function DagHealthPage() {
  const { scope } = useFilters();
  const result = useApi('/health-summary', { query: scope });
  return (
    <>
      <Section
        title="Health score"
        hint="Import errors take off up to 45 points, and the last day’s failed runs up to 40"
      >
        <QueryView result={result} height={44}>
          {(health) => <Score score={health.health_score} isKnown={health.status !== 'unknown' && !result.error} />}
        </QueryView>
      </Section>
      <StatCards>
        <StatCard
          label="Total DAGs"
          icon={Layers}
          result={result}
          value={({ summary }) => summary.total_dags}
          hint="Removed ones too"
        />
        <StatCard
          label="Active"
          icon={CirclePlay}
          result={result}
          value={({ summary }) => summary.active_dags}
          hint="In the DAG folder"
        />
        <StatCard
          label="Paused"
          icon={CirclePause}
          tone="gray"
          result={result}
          value={({ summary }) => summary.paused_dags}
          hint="Not being scheduled"
        />
        <StatCard
          label="Parse errors"
          icon={FileWarning}
          tone="red"
          result={result}
          value={({ summary }) => summary.dags_with_errors}
          hint="Files"
        />
        <StatCard
          label="Running"
          icon={Activity}
          tone="cyan"
          result={result}
          value={({ summary }) => summary.currently_running}
          hint="Runs, right now"
        />
        <StatCard
          label="Failures"
          icon={CircleX}
          tone="red"
          to="/failures"
          result={result}
          value={({ summary }) => summary.recent_failures_24h}
          hint="Last 24 hours"
        />
      </StatCards>
      <ImportErrors empty={{ kind: 'healthy', title: 'Every DAG file imports' }} />
      <ApiTable
        id="complexity"
        title="DAG complexity"
        hint="Depth is the number of tasks on the longest path"
        path="/dags/complexity"
        poll="slow"
        query={scope}
        rows={(data) => data.dags}
        empty={{ kind: 'nothing', title: 'No DAGs to show' }}
        columns={[
          dagColumn,
          scheduleColumn,
          {
            header: 'Status',
            sort: 'is_paused',
            cell: (dag) => (dag.is_paused ? <StateBadge state="paused" /> : 'Active'),
          },
          numberColumn('Tasks', 'task_count'),
          numberColumn('Dependencies', 'dependency_count'),
          numberColumn('Depth', 'max_depth'),
        ]}
      />
      <InactiveDags empty={{ kind: 'healthy', title: 'No inactive DAGs' }} />
    </>
  );
}
