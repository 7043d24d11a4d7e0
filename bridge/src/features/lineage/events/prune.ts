import { whereAnyOf } from '../../../store/sql.ts';
import { DAY, HOUR, type Instant } from '../../../support/time.ts';
import type { Services } from '../../common/services.ts';
import { activeStructureOf } from '../../dags/task-graph.rules.ts';
import type { JobRow } from './jobs.store.ts';

/** Longer than a week, for what a daily task does only on Sundays and for a DAG whose file is broken over a holiday. */
const ABANDONED_AFTER_MS = 8 * DAY;
const JOBS_PER_READ = 2000;

type Job = Pick<JobRow, 'id' | 'dag_id' | 'task_id' | 'received_at'>;

/** A job that is gone sends no event to say so. */
function isGone({ snapshot }: Services, { dag_id: dagId, task_id: taskId, received_at }: Job, now: Instant): boolean {
  if (dagId === null || !snapshot.dags.has(dagId)) return false;
  if (!snapshot.dags.get(dagId)?.isActive) return now - received_at > ABANDONED_AFTER_MS;
  const tasks = activeStructureOf(snapshot, dagId)?.tasks;
  return taskId !== null && now - received_at > HOUR && tasks?.some((task) => task.taskId === taskId) === false;
}

async function findGoneJobs(services: Services, now: Instant): Promise<string[]> {
  const gone: string[] = [];
  let last: Job | undefined;
  do {
    const jobs: Job[] = await services.store
      .reader('lineage_jobs')
      .where('id', '>', last?.id ?? '')
      .orderBy('id')
      .limit(JOBS_PER_READ)
      .select('id', 'dag_id', 'task_id', 'received_at');
    for (const job of jobs) if (isGone(services, job, now)) gone.push(job.id);
    last = jobs[JOBS_PER_READ - 1];
  } while (last);
  return gone;
}

/** Drops what is past the retention period, jobs that are gone, and those that their task has stopped starting. */
export async function pruneLineage(services: Services, now: Instant): Promise<void> {
  const { store, sync } = services;
  const oldest = sync.context.retentionStart();
  const withTaskTimes = store
    .reader('lineage_jobs')
    .whereNotNull('task_id')
    .select(
      'id',
      'name',
      'seen_at',
      store.reader.raw('max(seen_at) over (partition by dag_id, task_id) as task_seen_at'),
    );
  const leftBehind: string[] = await store.reader
    .from(withTaskTimes.as('jobs'))
    .whereNotNull('name')
    .whereRaw('task_seen_at - seen_at > ?', [ABANDONED_AFTER_MS])
    .pluck('id');
  const expired: string[] = await store.reader('lineage_jobs').where('seen_at', '<', oldest).pluck('id');
  const ids = [...expired, ...leftBehind, ...(await findGoneJobs(services, now))];

  await store.db('lineage_writes').where('ended_at', '<', oldest).delete();
  if (ids.length === 0) return;
  await store.db.transaction(async (trx) => {
    await whereAnyOf(trx('lineage_jobs'), 'id', ids).delete();
    await whereAnyOf(trx('lineage_writes'), 'job_id', ids).delete();
    await trx('lineage_progress').increment('purges');
  });
}
