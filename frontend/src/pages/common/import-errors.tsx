import { ApiTable } from '../../components/api-table.tsx';
import { timeColumn } from '../../components/columns.tsx';
import type { EmptyProps } from '../../components/empty-state.tsx';
import { useFilters } from '../../support/use-filters.ts';

const OPENING_LENGTH = 100;

/** Python puts the cause last, so that line leads; the trace opens beneath it. */
function Trace({ text }: { text: string }) {
  const cause = text.trim().split('\n').at(-1) ?? '';
  return (
    <details className="trace prose">
      <summary>
        <strong>{cause.slice(0, 2 * OPENING_LENGTH)}</strong>
        {cause !== text.trim() && <span className="muted">{text.slice(0, OPENING_LENGTH)}…</span>}
      </summary>
      <pre>{text}</pre>
    </details>
  );
}

export function ImportErrors({ empty }: { empty?: EmptyProps }) {
  return (
    <ApiTable
      id="imports"
      title="Import errors"
      hint="A DAG is not scheduled while its file fails to import"
      path="/dags/import-errors"
      query={useFilters().scope}
      rows={(data) => data.errors}
      empty={empty}
      columns={[
        { header: 'File', sort: 'filename', cell: (error) => <code className="prose">{error.filename}</code> },
        { header: 'Error', cell: (error) => <Trace text={error.full_stacktrace ?? 'Airflow kept no trace'} /> },
        timeColumn('Seen', 'timestamp', { relative: true }),
      ]}
    />
  );
}
