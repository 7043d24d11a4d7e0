import type { Instant } from '../../support/time.ts';
import type { SlaMiss } from '../model.ts';
import type { Airflow } from '../schema.ts';

interface SlaMissRow {
  dag_id: string;
  task_id: string;
  execution_date: unknown;
  timestamp: unknown;
  email_sent: unknown;
  notification_sent: unknown;
  description: string | null;
}

async function readAirflow2Misses({ database }: Airflow, since: Instant): Promise<SlaMiss[]> {
  const query = database
    .from('sla_miss')
    .select('dag_id', 'task_id', 'execution_date', 'timestamp', 'email_sent', 'notification_sent', 'description')
    .where('timestamp', '>=', database.bindInstant(since));
  return (await database.read<SlaMissRow>(query)).map((row) => ({
    source: 'sla',
    dagId: row.dag_id,
    taskId: row.task_id,
    runId: null,
    logicalAt: database.toInstant(row.execution_date) ?? 0,
    at: database.toInstant(row.timestamp) ?? 0,
    emailSent: Boolean(row.email_sent),
    notificationSent: Boolean(row.notification_sent),
    description: row.description,
  }));
}

interface DeadlineRow {
  dag_id: string;
  run_id: string;
  logical_date: unknown;
  run_after: unknown;
  deadline_time: unknown;
  callback_state?: string | null;
  name?: string | null;
}

async function readMissedDeadlines({ database, schema }: Airflow, since: Instant): Promise<SlaMiss[]> {
  const query = database
    .from('deadline as d')
    .join('dag_run as r', 'r.id', 'd.dagrun_id')
    .select('r.dag_id', 'r.run_id', 'r.logical_date', 'r.run_after', 'd.deadline_time')
    .where('d.deadline_time', '>=', database.bindInstant(since));
  if (schema.has('deadline', 'missed')) query.where('d.missed', true);
  else query.whereNotNull('d.callback_state').select('d.callback_state');
  if (schema.has('deadline', 'callback_id') && schema.has('callback')) {
    query.leftJoin('callback as c', 'c.id', 'd.callback_id').select('c.state as callback_state');
  }
  if (schema.has('deadline_alert', 'name')) {
    query.leftJoin('deadline_alert as a', 'a.id', 'd.deadline_alert_id').select('a.name');
  }
  return (await database.read<DeadlineRow>(query)).map((row) => ({
    source: 'deadline',
    dagId: row.dag_id,
    taskId: '',
    runId: row.run_id,
    logicalAt: database.toInstant(row.logical_date ?? row.run_after) ?? 0,
    at: database.toInstant(row.deadline_time) ?? 0,
    emailSent: false,
    notificationSent: row.callback_state === 'success',
    description: row.name ?? null,
  }));
}

export async function readSlaMisses(airflow: Airflow, since: Instant): Promise<SlaMiss[]> {
  if (airflow.schema.slaSource === null) return [];
  return airflow.schema.slaSource === 'sla' ? readAirflow2Misses(airflow, since) : readMissedDeadlines(airflow, since);
}

/** `sla_miss` has no index on its timestamp, so each read of it passes over this many rows. */
export async function countRowsScannedForMisses({ database, schema }: Airflow): Promise<number> {
  if (schema.slaSource !== 'sla') return 0;
  const [row] = await database.read<{ total: number }>(database.from('sla_miss').count('* as total'));
  return row?.total ?? 0;
}
