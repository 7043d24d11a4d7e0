import { useApi } from '../../api/use-api.ts';
import { dagColumn } from '../../components/columns.tsx';
import { DataTable } from '../../components/data-table.tsx';
import { Drawer } from '../../components/drawer.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { StateBadge } from '../../components/state-badge.tsx';
import { plural, sentenceCase } from '../../support/format.ts';
import { TaskImpact } from './task-impact.tsx';

const stateColumn = { header: 'Latest run', cell: (dag: { state: string }) => <StateBadge state={dag.state} /> };

function Downstream({ dagId }: { dagId: string }) {
  const result = useApi('/dependencies/downstream/{dag_id}', { params: { dag_id: dagId } });
  return (
    <Section
      title="Affected DAGs"
      hint="What a failure of this DAG can reach"
      count={result.data?.affected_dags.length}
    >
      <QueryView result={result}>
        {({ affected_dags: dags, affected_datasets: datasets }) => (
          <>
            {dags.length === 0 ? (
              <EmptyState kind="nothing" title="No DAG in view depends on this one" />
            ) : (
              <DataTable
                label="Affected DAGs"
                rows={dags}
                rowKey={(dag) => dag.dag_id}
                columns={[
                  dagColumn,
                  stateColumn,
                  { header: 'Through', cell: (dag) => sentenceCase(dag.via) },
                  { header: 'Distance', cell: (dag) => plural(dag.distance, 'link') },
                ]}
              />
            )}
            {datasets.length > 0 && (
              <DataTable
                label="Affected datasets"
                rows={datasets}
                rowKey={String}
                columns={[{ header: 'Dataset', cell: (uri) => <code className="prose">{uri}</code> }]}
              />
            )}
          </>
        )}
      </QueryView>
    </Section>
  );
}

/** What a failure of a DAG, or of one of its tasks, would block. */
export function DagDrawer({ dagId, runId, onClose }: { dagId: string; runId: string | null; onClose(): void }) {
  return (
    <Drawer title={dagId} onClose={onClose}>
      <TaskImpact dagId={dagId} runId={runId} />
      <Downstream dagId={dagId} />
    </Drawer>
  );
}
