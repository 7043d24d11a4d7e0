import { dagColumn, timeColumn } from '../../components/columns.tsx';
import { DataTable } from '../../components/data-table.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { Facts } from '../../components/facts.tsx';
import { Section } from '../../components/section.tsx';
import { StateBadge } from '../../components/state-badge.tsx';
import { plural, sentenceCase } from '../../support/format.ts';
import type { DagDiagnosis } from './types.ts';

type Impact = DagDiagnosis['impact'];

const ROWS_SHOWN = 15;
const DEADLINE_LOOKS: Record<string, string> = {
  missed: 'critical',
  at_risk: 'warning',
  not_armed: 'warning',
  on_track: 'good',
  idle: 'none',
};

export function ImpactSection({ impact, hint }: { impact: Impact; hint: string }) {
  const { dags, dag_count, datasets, deadlines, owners } = impact;
  const facts = {
    ...(owners.length > 0 && { 'Owners affected': owners.join(', ') }),
    ...(datasets.length > 0 && { Datasets: datasets.join(', ') }),
  };
  return (
    <Section title="Impact" hint={hint} count={dag_count}>
      {dags.length + datasets.length + deadlines.length === 0 && (
        <EmptyState kind="nothing" title="Nothing that you can see depends on it" />
      )}
      {Object.keys(facts).length > 0 && (
        <div className="padded">
          <Facts facts={facts} />
        </div>
      )}
      {dags.length > 0 && (
        <DataTable
          label="Downstream DAGs"
          rows={dags.slice(0, ROWS_SHOWN)}
          rowKey={(dag) => dag.dag_id}
          columns={[
            { ...dagColumn, header: 'Downstream DAG' },
            {
              header: 'Through',
              cell: ({ via, distance }) => `${sentenceCase(via)}${distance > 1 ? `, ${distance} steps away` : ''}`,
            },
            { header: 'Health now', cell: (dag) => <StateBadge state={dag.status} /> },
          ]}
        />
      )}
      {dag_count > ROWS_SHOWN && <p className="pager">And {plural(dag_count - ROWS_SHOWN, 'more DAG')}</p>}
      {deadlines.length > 0 && (
        <DataTable
          label="Deadlines"
          rows={deadlines.slice(0, ROWS_SHOWN)}
          rowKey={(deadline) => `${deadline.dag_id} ${deadline.rule}`}
          columns={[
            { ...dagColumn, header: 'Deadline of' },
            { header: 'Rule', cell: ({ rule, task_id }) => (task_id ? `${rule} for ${task_id}` : rule) },
            timeColumn('Due', 'deadline_at', { relative: true }),
            {
              header: 'Status now',
              cell: ({ status }) => (
                <StateBadge state={DEADLINE_LOOKS[status] ?? status} label={sentenceCase(status)} />
              ),
            },
          ]}
        />
      )}
    </Section>
  );
}
