import type { Data } from '../../api/types.ts';
import { useAction } from '../../api/use-action.ts';
import { useApi } from '../../api/use-api.ts';
import { useSession } from '../../api/use-session.ts';
import { Button } from '../../components/button.tsx';
import { type Column, DataTable } from '../../components/data-table.tsx';
import { EmptyState } from '../../components/empty-state.tsx';
import { SelectField } from '../../components/fields.tsx';
import { QueryView } from '../../components/query-view.tsx';
import { Section } from '../../components/section.tsx';
import { Time } from '../../components/time.tsx';
import { useUrlState } from '../../support/use-url-state.ts';
import { Lines, Mark, optionsOf, usePaging } from './parts.tsx';

type Delivery = Data<'/monitor/deliveries'>['deliveries'][number];

const STATES = { pending: 'Waiting', failed: 'Failed', sent: 'Sent', cancelled: 'Cancelled' };

export function DeliveriesTab() {
  const [params, change] = useUrlState();
  const { query, pager } = usePaging('deliveries.page');
  const state = (Object.keys(STATES) as Delivery['state'][]).find((name) => name === params.get('state'));
  const result = useApi('/monitor/deliveries', { query: { ...query, state } });
  const retry = useAction('post', '/monitor/deliveries/{delivery_id}/retry', {
    done: 'Trying again',
    failed: 'Could not try again',
  });
  const isAdmin = useSession()?.admin;
  const columns: Column<Delivery>[] = [
    { header: 'State', cell: (row) => <Mark of={row.state} /> },
    {
      header: 'Message',
      cell: ({ title, alertId, lastError }) => (
        <Lines detail={lastError}>
          {alertId ? (
            <button
              type="button"
              className="alerts-link"
              onClick={() => change({ tab: 'incidents', incident: alertId })}
            >
              {title}
            </button>
          ) : (
            title
          )}
        </Lines>
      ),
    },
    { header: 'Channel', cell: (row) => row.channelName },
    { header: 'Queued', cell: (row) => <Time value={row.createdAt} /> },
    { header: 'Attempts', numeric: true, cell: (row) => row.attempts },
    {
      header: 'Next attempt',
      numeric: true,
      cell: ({ id, nextAttemptAt, lastError, state: current }) => (
        <div className="alerts-buttons">
          {nextAttemptAt && <Time value={nextAttemptAt} />}
          {isAdmin && lastError && current !== 'cancelled' && (
            <Button onClick={() => retry.mutate({ params: { delivery_id: id } })}>Retry now</Button>
          )}
        </div>
      ),
    },
  ];
  return (
    <Section
      title="Delivery log"
      hint="Every message of the last 30 days"
      count={result.data?.total}
      actions={
        <SelectField
          inline
          label="Show"
          value={state ?? ''}
          options={optionsOf({ '': 'All', ...STATES })}
          onChange={(event) => change({ state: event.target.value, 'deliveries.page': null })}
        />
      }
    >
      <QueryView result={result}>
        {({ deliveries, total }) => (
          <>
            {total > 0 && <DataTable label="Deliveries" rows={deliveries} columns={columns} rowKey={(row) => row.id} />}
            {total === 0 && (
              <EmptyState
                kind={state ? 'no-match' : 'nothing'}
                title={state ? 'No message matches' : 'Nothing has been sent'}
              />
            )}
            {pager(total)}
          </>
        )}
      </QueryView>
    </Section>
  );
}
