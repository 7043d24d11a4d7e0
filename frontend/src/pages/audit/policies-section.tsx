import { useApi } from '../../api/use-api.ts';
import { Badge } from '../../components/badge.tsx';
import { DataTable } from '../../components/data-table.tsx';
import { Section } from '../../components/section.tsx';
import { sentenceCase } from '../../support/format.ts';

export function PoliciesSection() {
  const { policies = [], actions_enabled: canAct } = useApi('/policies', { poll: 'slow' }).data ?? {};
  if (policies.length === 0) return null;
  return (
    <Section title="Policies" hint="What Watcher does without a person, as set in watcher.yaml">
      <DataTable
        label="Policies"
        rows={policies}
        rowKey={(policy) => policy.name}
        columns={[
          { header: 'Name', cell: (policy) => policy.name },
          { header: 'Type', cell: (policy) => sentenceCase(policy.type) },
          {
            header: 'Mode',
            cell: ({ mode }) =>
              mode === 'on' && !canAct ? (
                <Badge tone="amber">No access to Airflow's API</Badge>
              ) : (
                <Badge tone={mode === 'on' ? 'green' : 'gray'}>{sentenceCase(mode)}</Badge>
              ),
          },
          { header: 'DAGs', numeric: true, cell: (policy) => policy.pipeline_count },
          { header: 'Last hour', numeric: true, cell: (row) => `${row.actions_last_hour} of ${row.max_per_hour}` },
        ]}
      />
    </Section>
  );
}
