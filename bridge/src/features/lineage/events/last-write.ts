import type { RunRow } from '../../../store/history-rows.ts';
import type { Instant } from '../../../support/time.ts';
import type { Services } from '../../common/services.ts';
import type { TableUri } from '../lineage.ts';
import { readLastWrite, type Write } from './writes.store.ts';

/** Empty unless exactly one run of the DAG was under way. */
async function runUnderWay({ store, snapshot }: Services, dagId: string, at: Instant): Promise<string> {
  const ended: Pick<RunRow, 'run_id'>[] = await store
    .reader('runs')
    .where('dag_id', dagId)
    .where('start_at', '<=', at)
    .where('end_at', '>=', at)
    .select('run_id')
    .limit(2);
  const runIds = new Set(ended.map((run) => run.run_id));
  for (const { run } of snapshot.unfinishedRuns.values()) {
    if (run.dagId === dagId && run.startAt !== null && run.startAt <= at) runIds.add(run.runId);
  }
  return runIds.size === 1 ? [...runIds].join() : '';
}

/** A query or a Spark job that a task started does not name Airflow's run, so that is found by the time. */
export async function findLastWrite(
  services: Services,
  names: readonly TableUri[],
  before: Instant,
  dagIds: Iterable<string> | null,
): Promise<Write | undefined> {
  const write = await readLastWrite(services.store, names, before, dagIds);
  if (!write?.dagId || write.runId) return write;
  return { ...write, runId: await runUnderWay(services, write.dagId, write.endedAt) };
}
