import type { Scope } from '../../auth/scope.ts';
import type { Store } from '../../store/store.ts';
import { compareText } from '../../support/collections.ts';
import { round } from '../../support/numbers.ts';
import { formatInstant, SECOND } from '../../support/time.ts';
import { type BriefRow, type RunBrief, selectBriefs, toBrief } from '../../sync/latest-runs.ts';
import type { Snapshot } from '../../sync/snapshot.ts';
import { keptForAllDags } from '../common/kept-for-all-dags.ts';
import { type ListQuery, type Page, pageOf } from '../common/lists.ts';
import type { Services } from '../common/services.ts';
import { type DagEntry, type DagState, dagStateSchema, type RunBriefView } from './dags.schemas.ts';

const RECENT_RUNS = 14;

export function describeRun(run: RunBrief): RunBriefView {
  return {
    run_id: run.runId,
    run_type: run.runType,
    state: run.state,
    execution_date: formatInstant(run.logicalAt),
    start_date: formatInstant(run.startAt),
    end_date: formatInstant(run.endAt),
    duration: run.startAt === null || run.endAt === null ? null : round((run.endAt - run.startAt) / SECOND),
    failed_task_count: run.failedTaskCount,
  };
}

/** Problems first. */
export const STATE_ORDER: readonly string[] = dagStateSchema.options;

export function dagStateOf(snapshot: Snapshot, dagId: string): DagState {
  const state = snapshot.latestRuns.get(dagId)?.byLogicalDate?.state ?? 'none';
  return STATE_ORDER.includes(state) ? (state as DagState) : 'none';
}

/** By logical date, latest first. The caller has checked that the DAG is in scope. */
export async function readRecentRuns(store: Store, dagId: string, limit: number): Promise<RunBrief[]> {
  const rows: BriefRow[] = await selectBriefs(store.reader)
    .where('dag_id', dagId)
    .orderBy('logical_at', 'desc')
    .limit(limit);
  return rows.map(toBrief);
}

/** The DAGs that are still in the DAG folder, problems first. The Health page asks for three lists of them at once. */
const rankDags = keptForAllDags(['dags', 'latestRuns'], (snapshot, scope) => {
  const byState = { failed: 0, running: 0, queued: 0, success: 0, none: 0 };
  const ranked = [];
  for (const dag of scope.filter(snapshot.dags.values())) {
    if (!dag.isActive) continue;
    const state = dagStateOf(snapshot, dag.dagId);
    byState[state]++;
    const latest = snapshot.latestRuns.get(dag.dagId);
    ranked.push({
      dag,
      dag_id: dag.dagId,
      owners: dag.owners,
      state: STATE_ORDER.indexOf(state),
      last_run: latest?.started?.startAt ?? null,
      last_success: latest?.succeeded?.endAt ?? null,
    });
  }
  return { byState, ranked: ranked.sort((a, b) => a.state - b.state || compareText(a.dag_id, b.dag_id)) };
});

export async function listDags(
  { store, snapshot }: Services,
  scope: Scope,
  query: ListQuery<'dag_id' | 'state' | 'last_run' | 'last_success'> & { state?: DagState },
): Promise<Page<DagEntry> & { byState: Record<DagState, number> }> {
  const { byState, ranked } = rankDags(snapshot, scope);
  const matching = query.state ? ranked.filter(({ state }) => STATE_ORDER[state] === query.state) : ranked;
  const page = pageOf(matching, query, ['dag_id', 'owners']);
  const rows = page.rows.map(async ({ dag, last_run, last_success }) => ({
    dag_id: dag.dagId,
    owners: dag.owners,
    tags: dag.tags,
    is_paused: dag.isPaused,
    schedule_interval: dag.schedule,
    state: dagStateOf(snapshot, dag.dagId),
    last_run: formatInstant(last_run),
    last_success: formatInstant(last_success),
    recent_runs: (await readRecentRuns(store, dag.dagId, RECENT_RUNS)).map(describeRun),
  }));
  return { rows: await Promise.all(rows), total: page.total, byState };
}
