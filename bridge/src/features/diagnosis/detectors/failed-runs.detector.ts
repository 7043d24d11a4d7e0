import { type Dag, runKeyOf } from '../../../airflow/model.ts';
import { Scope } from '../../../auth/scope.ts';
import { type Instant, MINUTE, SECOND } from '../../../support/time.ts';
import type { RunBrief } from '../../../sync/latest-runs.ts';
import type { Finding } from '../../common/finding.ts';
import type { Detector } from '../../common/finding-board.ts';
import { LOOK_AGAIN_AFTER_MS } from '../../task-errors/error-lookups.ts';
import type { RunExplanation } from '../../task-errors/run-explanation.ts';
import type { DiagnosisContext } from '../context.ts';
import { autoPaused, type FailureStreak, runFailed, succeededWithFailures } from './failed-runs.rules.ts';

/** Covers a report that commits late, or on a bridge whose clock is a little behind. */
const REPORT_OVERLAP_MS = 5 * SECOND;
/** A remote log can arrive some time after the failure. */
const LOG_PATIENCE_MS = 10 * MINUTE;

interface OpenFailure extends FailureStreak {
  run: RunBrief;
}

interface Diagnosed {
  stamp: string;
  at: Instant;
  explanation: RunExplanation;
  finding: Finding;
  streak?: FailureStreak;
}

/** `run_failed`, `succeeded_with_failures` and `auto_paused`: what each DAG's last finished run says. */
export class FailedRunsDetector implements Detector {
  readonly name = 'failed runs';
  private diagnosed = new Map<string, Diagnosed>();
  private lastPassAt?: Instant;

  constructor(
    private readonly context: DiagnosisContext,
    private readonly hasVanished: (dagId: string) => boolean,
  ) {}

  /** Kept across restarts, because clearing a failed run erases its failure before anything has recovered. */
  private get open() {
    return this.context.snapshot.bookkeeping<OpenFailure>('open_failure');
  }

  /** Of the run behind the DAG's finding. */
  explanationOf(dagId: string): RunExplanation | undefined {
    return this.diagnosed.get(dagId)?.explanation;
  }

  async detect(now: Instant): Promise<Finding[]> {
    const { snapshot, sync, taskErrors } = this.context;
    const reported = new Set(await taskErrors.runsReportedSince((this.lastPassAt ?? now) - REPORT_OVERLAP_MS));
    const { isComplete } = sync.freshness(now);
    const diagnosed = new Map<string, Diagnosed>();
    const outdated: { dagId: string; runId: string; run: RunBrief; stamp: string }[] = [];

    for (const dag of snapshot.dags.values()) {
      const run = this.troubledRunOf(dag);
      if (!run) continue;
      const { dagId } = dag;
      const key = runKeyOf({ dagId, runId: run.runId });
      const stamp = `${run.state} ${run.endAt} ${run.failedTaskCount} ${isComplete} ${snapshot.unfinishedRuns.has(key)} ${key}`;
      const known = this.diagnosed.get(dagId);
      const awaitsLog =
        known?.explanation.errorLine === null &&
        now - known.at >= LOOK_AGAIN_AFTER_MS &&
        now - (run.endAt ?? 0) < LOG_PATIENCE_MS;
      const isCleared = run !== snapshot.latestRuns.get(dagId)?.finished;
      if (known?.stamp === stamp && !reported.has(key) && !awaitsLog && !isCleared) diagnosed.set(dagId, known);
      else outdated.push({ dagId, runId: run.runId, run, stamp });
    }

    const explanations = await taskErrors.explainRuns(Scope.all, outdated, { lookUp: true });
    for (const entry of outdated) {
      const { dagId, run, stamp } = entry;
      const explanation = explanations.get(runKeyOf(entry));
      if (!explanation) continue;
      if (run.state === 'success') {
        diagnosed.set(dagId, { stamp, at: now, explanation, finding: succeededWithFailures(run, explanation) });
      } else if (explanation.state !== 'success') {
        const streak = await this.streakOf(dagId, run);
        diagnosed.set(dagId, { stamp, at: now, explanation, streak, finding: runFailed(run, explanation, streak) });
        if (sync.isLeader) this.open.set(dagId, { run, ...streak });
      }
    }
    for (const dagId of this.open.keys()) if (sync.isLeader && !diagnosed.get(dagId)?.streak) this.open.delete(dagId);
    this.diagnosed = diagnosed;
    this.lastPassAt = now;

    return [...diagnosed].flatMap(([dagId, { finding, streak }]) => {
      const paused = streak && autoPaused(snapshot.dags.get(dagId), streak);
      return paused ? [finding, paused] : [finding];
    });
  }

  private troubledRunOf({ dagId, isActive, file }: Dag): RunBrief | undefined {
    const finished = this.context.snapshot.latestRuns.get(dagId)?.finished;
    const open = this.open.get(dagId)?.run;
    const wasCleared = open && (finished?.endAt ?? -Infinity) < (open.endAt ?? -Infinity);
    const run = wasCleared ? open : finished;
    if (!run || (run.state !== 'failed' && run.failedTaskCount === 0)) return undefined;
    if (isActive || this.hasVanished(dagId)) return run;
    // A DAG that was deleted long ago is nobody's problem; one whose file is broken still is.
    return [...this.context.snapshot.importErrors.values()].some((error) => error.file === file) ? run : undefined;
  }

  private async streakOf(dagId: string, run: RunBrief): Promise<FailureStreak> {
    const { store, snapshot } = this.context;
    const lastSuccessAt = snapshot.latestRuns.get(dagId)?.succeeded?.endAt ?? 0;
    // The plus keeps SQLite on the DAG's index.
    const row: { total: number; since: Instant | null } | undefined = await store
      .reader('runs')
      .where('dag_id', dagId)
      .whereRaw("state || '' = 'failed' and +end_at > ?", [lastSuccessAt])
      .select(store.reader.raw('count(*) as total, min(end_at) as since'))
      .first();
    const lastAt = run.endAt ?? run.dueAt;
    const remembered = this.open.get(dagId)?.since ?? -Infinity;
    const since = Math.min(row?.since ?? lastAt, remembered > lastSuccessAt ? remembered : Infinity);
    return { since, lastAt, count: Math.max(1, row?.total ?? 0) };
  }
}
