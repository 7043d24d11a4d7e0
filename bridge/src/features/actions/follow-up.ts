// After each poll, the leader settles what actions have left open.
import { isUnfinished } from '../../airflow/model.ts';
import type { RunRow } from '../../store/history-rows.ts';
import { type Instant, MINUTE, SECOND } from '../../support/time.ts';
import type { ActionsContext } from './action.ts';
import { unknownOutcome } from './action-errors.ts';
import { auditEventOf, tellIncident } from './action-story.ts';
import { type ActionRow, readUnsettledActions, updateAction } from './actions.store.ts';

/** A step makes two calls, each of which may sign in twice and be sent twice. */
const CALLS_PER_STEP = 8;
const WATCHER = { actor: 'watcher', role: 'watcher' } as const;

const ENDINGS = {
  recovered: 'The retried run succeeded.',
  failed_again: 'The retried run failed again.',
  unknown: 'The retried run was deleted before it ended.',
};

async function closeIfAbandoned(context: ActionsContext, row: ActionRow, now: Instant): Promise<void> {
  const { config, store, audit } = context;
  if (now - row.updated_at < CALLS_PER_STEP * config.airflowApi.timeoutSeconds * SECOND + MINUTE) return;
  const ending = { status: 'failed', ...unknownOutcome('The bridge stopped in the middle of it') } as const;
  if (!(await updateAction(store, { id: row.id, status: 'pending' }, ending))) return;
  audit.record(auditEventOf({ ...row, ...ending }, WATCHER));
  await tellIncident(context, { ...row, ...ending });
}

async function noteEnding(context: ActionsContext, row: ActionRow): Promise<void> {
  const { store, audit } = context;
  const run: Pick<RunRow, 'state' | 'end_at'> | undefined = await store
    .reader('runs')
    .where({ dag_id: row.dag_id, run_id: row.run_id })
    .first('state', 'end_at');
  if (run && (isUnfinished(run) || run.end_at === row.retried_end_at)) return;
  const outcome = !run ? 'unknown' : run.state === 'success' ? 'recovered' : 'failed_again';
  if (!(await updateAction(store, { id: row.id, outcome: 'running' }, { outcome }))) return;
  audit.record({
    ...auditEventOf(row, WATCHER),
    action: 'run.retry_ended',
    status: outcome === 'recovered' ? 'succeeded' : 'failed',
    duration_ms: (run?.end_at ?? row.updated_at) - row.created_at,
    changes: [{ outcome, description: ENDINGS[outcome] }],
  });
  await tellIncident(context, row, ENDINGS[outcome]);
}

export async function followUp(context: ActionsContext, now: Instant): Promise<void> {
  for (const row of await readUnsettledActions(context.store)) {
    await (row.status === 'pending' ? closeIfAbandoned(context, row, now) : noteEnding(context, row));
  }
}
