import { z } from 'zod';
import type { Scope } from '../../auth/scope.ts';
import { formatInstant } from '../../support/time.ts';
import { timestamp } from '../common/schemas.ts';
import { runIdOf } from '../pipelines/run-id.ts';
import type { ActionRow } from './actions.store.ts';

export const AIRFLOW_ACTIONS = [
  'run.retry',
  'run.annotate',
  'pipeline.pause',
  'pipeline.resume',
  'pipeline.backfill',
] as const;
const INCIDENT_ACTIONS = ['incident.ack', 'incident.resolve', 'incident.annotate', 'incident.escalate'] as const;

const text = z.string().nullable();

const changeSchema = z.object({
  type: z.enum(['clear_tasks', 'create_run', 'add_note', 'pause', 'resume', 'change_incident']),
  pipeline_id: text,
  airflow_run_id: z.string().optional(),
  task_ids: z.array(z.string()).optional(),
  description: z.string(),
});

export const actionSchema = z.object({
  id: text.describe('Null for a dry run that you asked for, which is not stored'),
  action: z.enum([...AIRFLOW_ACTIONS, ...INCIDENT_ACTIONS]),
  status: z.enum(['dry_run', 'pending', 'succeeded', 'failed']),
  repeated: z.boolean().describe('This is the answer to an earlier request with the same Idempotency-Key'),
  pipeline_id: text,
  run_id: text,
  incident_id: text,
  actor: z.string(),
  policy: text,
  changes: z.array(changeSchema).describe('What it has changed so far; for a dry run, what it would change'),
  warnings: z.array(z.string()),
  error: z.object({ code: z.string(), message: z.string() }).nullable(),
  outcome: z.enum(['running', 'recovered', 'failed_again', 'unknown']).nullable().describe('How a retried run ended'),
  created_at: timestamp,
});

export type Action = z.output<typeof actionSchema>;
export type ActionKind = Action['action'];
export type AirflowAction = (typeof AIRFLOW_ACTIONS)[number];
export type Change = z.output<typeof changeSchema>;

export const changesOf = (row: ActionRow): Change[] => JSON.parse(row.changes);

/** A backfill can reach downstream DAGs that a later reader may not know of. */
export function describeAction(row: ActionRow, scope: Scope, repeated = false): Action {
  const { dag_id: dagId, run_id: runId } = row;
  return {
    id: row.id,
    action: row.kind,
    status: row.status,
    repeated,
    pipeline_id: dagId,
    run_id: dagId && runId ? runIdOf({ dagId, runId }) : null,
    incident_id: row.incident_id,
    actor: row.actor,
    policy: row.policy,
    changes: changesOf(row).filter(({ pipeline_id: id }) => id === null || scope.granted.has(id)),
    warnings: JSON.parse(row.warnings),
    error: row.error_code === null ? null : { code: row.error_code, message: row.error_message ?? '' },
    outcome: row.outcome,
    created_at: formatInstant(row.created_at),
  };
}
