import { Plus } from 'lucide-react';
import { useState } from 'react';
import { ApiTable } from '../../components/api-table.tsx';
import { Button } from '../../components/button.tsx';
import { useFilters } from '../../support/use-filters.ts';
import { useUrlState } from '../../support/use-url-state.ts';
import { DeadlineDrawer } from './deadline-drawer.tsx';
import { DeadlineEditor } from './deadline-editor.tsx';
import { DEADLINE_COLUMNS, HitRate, PLACES } from './deadline-parts.tsx';

export function DeadlineList({ canAdd }: { canAdd: boolean }) {
  const { hours: _, ...query } = useFilters().windowed;
  const [params, update] = useUrlState();
  const [isAdding, setAdding] = useState(false);
  const [dagId, id] = params.get('deadline')?.split('/') ?? [];
  return (
    <>
      <ApiTable
        id="deadlines"
        title="Deadlines"
        hint="Open one for its landing times"
        path="/deadlines"
        query={query}
        rows={(data) => data.deadlines}
        actions={
          canAdd && (
            <Button onClick={() => setAdding(true)}>
              <Plus /> New deadline
            </Button>
          )
        }
        empty={{
          kind: 'nothing',
          title: 'No deadlines are set',
          detail: (
            <>
              Set one here, in watcher.yaml, or with a DAG tag such as <code>deadline: by 06:00 weekdays</code>
            </>
          ),
        }}
        columns={[
          ...DEADLINE_COLUMNS,
          { header: 'Hit rate, 30 days', cell: (deadline) => <HitRate deadline={deadline} /> },
          { header: 'Set in', sort: 'source', cell: ({ source }) => <span className="muted">{PLACES[source]}</span> },
        ]}
      />
      {isAdding && <DeadlineEditor onClose={() => setAdding(false)} />}
      {dagId && id && <DeadlineDrawer dagId={dagId} id={id} onClose={() => update({ deadline: null })} />}
    </>
  );
}
