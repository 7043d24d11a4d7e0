import type { RunRow } from '../../../store/history-rows.ts';
import { whereRunIn } from '../../../store/sql.ts';
import { chunks } from '../../../support/collections.ts';
import type { Instant } from '../../../support/time.ts';
import type { RunBrief } from '../../../sync/latest-runs.ts';
import type { Finding } from '../../common/finding.ts';
import type { Detector } from '../../common/finding-board.ts';
import { type DiagnosisContext, setAside } from '../context.ts';
import { findStaleInputs, type Input, inputsOf, type StaleInput } from './stale-input.rules.ts';

const RUNS_PER_QUERY = 200;

/** That it exists at all tells of the upstream DAG, so it belongs to neither DAG and is for those who may read both. */
function staleInputFinding(run: RunRow, { upstreamDagId, upstreamRunId, upstreamWas, dataset }: StaleInput): Finding {
  const { dag_id: dagId, run_id: runId } = run;
  const what = upstreamWas === 'failed' ? 'had failed' : 'had not finished';
  return {
    key: `stale_input ${dagId} ${upstreamDagId}`,
    kind: 'stale_input',
    severity: 'warning',
    dagId: null,
    audience: [dagId, upstreamDagId],
    runId,
    since: run.end_at ?? run.due_at,
    summary: `${dagId} succeeded on stale input: ${upstreamDagId}${dataset ? `, which updates ${dataset},` : ''} ${what}.`,
    facts: {
      dag_id: dagId,
      upstream_dag_id: upstreamDagId,
      upstream_run_id: upstreamRunId,
      upstream_was: upstreamWas,
      dataset: dataset ?? null,
    },
  };
}

/** Judges each DAG's last finished run once. The finding stands until the DAG has run again. */
export function createStaleInputDetector(context: DiagnosisContext): Detector {
  const { snapshot, store, sync } = context;
  const judged = new Map<string, RunBrief>();
  const found = new Map<string, Finding[]>();

  return {
    name: 'stale input',
    async detect(now: Instant) {
      const pending: { dagId: string; runId: string; run: RunBrief; inputs: Input[] }[] = [];
      for (const { dagId, isActive } of sync.freshness(now).isComplete ? snapshot.dags.values() : []) {
        const run = snapshot.latestRuns.get(dagId)?.finished;
        const before = judged.get(dagId);
        if (!run || !isActive || (before?.endAt === run.endAt && before.state === run.state)) continue;
        const structure = run.state === 'success' && snapshot.parsedDags.get(dagId)?.structure;
        const inputs = structure ? inputsOf(context, dagId, structure, run.runType) : [];
        if (inputs.length > 0) pending.push({ dagId, runId: run.runId, run, inputs });
        else judged.set(dagId, run);
        found.delete(dagId);
      }
      for (const batch of chunks(pending, RUNS_PER_QUERY)) {
        const rows: RunRow[] = await whereRunIn(store.reader('runs'), batch);
        for (const { dagId, run, inputs } of batch) {
          const row = rows.find((each) => each.dag_id === dagId);
          // The snapshot can be ahead of the store by a transaction.
          if (row?.end_at !== run.endAt) continue;
          try {
            const stale = await findStaleInputs(context, row, inputs);
            if (stale.length > 0)
              found.set(
                dagId,
                stale.map((input) => staleInputFinding(row, input)),
              );
            judged.set(dagId, run);
          } catch (error) {
            setAside(context, dagId, error);
          }
        }
      }
      for (const dagId of judged.keys()) {
        if (snapshot.dags.get(dagId)?.isActive) continue;
        judged.delete(dagId);
        found.delete(dagId);
      }
      return [...found.values()].flat();
    },
  };
}
