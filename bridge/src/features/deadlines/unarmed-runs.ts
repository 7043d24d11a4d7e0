// Airflow 3 can leave out the deadline that a DAG declares, and says nothing: for a run without a logical date, for one.
import { type Run, runKeyOf } from '../../airflow/model.ts';
import { readRunsWithDeadlines } from '../../airflow/readers/armed-deadlines.ts';
import { groupBy } from '../../support/collections.ts';
import { MINUTE } from '../../support/time.ts';
import type { Finding } from '../common/finding.ts';
import type { Services } from '../common/services.ts';
import { activeStructureOf } from '../dags/task-graph.rules.ts';

const RUNS_PER_STEP = 500;
/** Airflow may write a run's deadline just after the run. */
const ARMING_MS = MINUTE;

/** Airflow deletes the deadline of a run that met it, so only an unfinished run can be told to have none. */
export function watchUnarmedRuns({ snapshot, sync, findings, clock }: Services): void {
  const isArmed = snapshot.table<boolean>('run_has_deadline');
  const declaringRuns = (): Run[] =>
    [...snapshot.unfinishedRuns.values()]
      .map(({ run }) => run)
      .filter((run) => activeStructureOf(snapshot, run.dagId)?.declaresDeadline);

  sync.addJob({
    name: "check of Airflow's deadlines",
    lane: 'background',
    rowsPerSecond: 200,
    restMs: MINUTE,
    async step(airflow) {
      for (const key of isArmed.keys()) if (!snapshot.unfinishedRuns.has(key)) isArmed.delete(key);
      if (airflow.schema.slaSource !== 'deadline') return;
      const runs = declaringRuns()
        .filter((run) => !isArmed.has(runKeyOf(run)) && clock() - (run.queuedAt ?? run.dueAt) >= ARMING_MS)
        .slice(0, RUNS_PER_STEP);
      if (runs.length === 0) return;
      const armed = await readRunsWithDeadlines(
        airflow,
        runs.map((run) => run.sourceId),
      );
      for (const run of runs) isArmed.set(runKeyOf(run), armed.has(run.sourceId));
      return { hasMore: runs.length === RUNS_PER_STEP, rowsScanned: runs.length };
    },
  });

  findings.addDetector({
    name: 'deadlines that Airflow never armed',
    detect() {
      const unarmed = [...isArmed.keys()].flatMap((key) =>
        isArmed.get(key) ? [] : (snapshot.unfinishedRuns.get(key)?.run ?? []),
      );
      return [...groupBy(unarmed, (run) => run.dagId).values()].flatMap(([run]): Finding[] =>
        run
          ? [
              {
                key: `deadline_not_armed ${run.dagId}`,
                kind: 'deadline_not_armed',
                severity: 'warning',
                dagId: run.dagId,
                runId: run.runId,
                since: run.queuedAt ?? run.dueAt,
                summary: `${run.dagId} declares a deadline, but Airflow set none for run ${run.runId} and will not report it late.`,
                facts: { source: 'airflow', reason: 'Airflow set no deadline for the run' },
              },
            ]
          : [],
      );
    },
  });
}
