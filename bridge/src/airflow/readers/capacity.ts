import { MINUTE } from '../../support/time.ts';
import type { ComponentName, Heartbeat, Pool } from '../model.ts';
import type { Airflow } from '../schema.ts';

const JOB_TYPES: [ComponentName, string][] = [
  ['scheduler', 'SchedulerJob'],
  ['triggerer', 'TriggererJob'],
  ['dag_processor', 'DagProcessorJob'],
];

/** Enough to find a live replica behind those that have just stopped. */
const JOBS_PER_TYPE = 10;

/** A process that was killed stays `running` in its row. One this far behind the newest heartbeat is such a leftover. */
const LEFTOVER_MS = 4 * MINUTE;

interface PoolRow {
  pool: string;
  slots: number | null;
  include_deferred: unknown;
  description: string | null;
}

export async function readPools({ database }: Airflow): Promise<Pool[]> {
  const query = database.from('slot_pool').select('pool', 'slots', 'include_deferred', 'description');
  return (await database.read<PoolRow>(query)).map((row) => ({
    name: row.pool,
    slots: row.slots ?? 0,
    includesDeferred: Boolean(row.include_deferred),
    description: row.description,
  }));
}

export async function readHeartbeats({ database }: Airflow): Promise<Heartbeat[]> {
  const heartbeats: Heartbeat[] = [];
  for (const [component, jobType] of JOB_TYPES) {
    const jobs = await database.read<{ state: string | null; latest_heartbeat: unknown }>(
      database
        .from('job')
        .select('state', 'latest_heartbeat')
        .where('job_type', jobType)
        .whereNotNull('latest_heartbeat')
        .orderBy('latest_heartbeat', 'desc')
        .limit(JOBS_PER_TYPE),
    );
    const timeOf = (row?: (typeof jobs)[number]): number => database.toInstant(row?.latest_heartbeat ?? null) ?? 0;
    const job = jobs.find((row) => row.state === 'running' && timeOf(jobs[0]) - timeOf(row) < LEFTOVER_MS) ?? jobs[0];
    if (job)
      heartbeats.push({ component, isRunning: job.state === 'running', at: database.toInstant(job.latest_heartbeat) });
  }
  return heartbeats;
}
