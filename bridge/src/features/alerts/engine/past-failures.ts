import { runKeyOf } from '../../../airflow/model.ts';
import { Scope } from '../../../auth/scope.ts';
import type { RunRow } from '../../../store/history-rows.ts';
import { upsert, whereRunIn } from '../../../store/sql.ts';
import { groupBy } from '../../../support/collections.ts';
import { DAY, HOUR, type Instant, MINUTE } from '../../../support/time.ts';
import { keyOfRow } from '../../../sync/history-writer.ts';
import { toBrief } from '../../../sync/latest-runs.ts';
import { failedRuns } from '../../common/history.ts';
import type { Services } from '../../common/services.ts';
import { runFailed } from '../../diagnosis/detectors/failed-runs.rules.ts';
import type { TaskErrorsFeature } from '../../task-errors/task-errors.feature.ts';
import type { Problem } from '../alert.ts';
import type { Book } from './book.ts';

/** A bridge that was down for longer than this does not tell of what failed and recovered before it. */
export const LOOK_BACK_MS = 7 * DAY;
const USUAL_LOOK_BACK_MS = HOUR;
const LOOK_FAR_EVERY_MS = MINUTE;
const MAX_RUNS_PER_PASS = 2000;

type FailedRun = RunRow & { end_at: Instant };

const BACKFILL_KEY = 'backfill_failed';

/** Findings tell how each DAG stands. This finds the failed runs that a later success has hidden from them. */
export class PastFailures {
  private lookedFarAt = -Infinity;
  private lookedAtRevision?: number;

  constructor(
    private readonly services: Services,
    private readonly taskErrors: TaskErrorsFeature,
  ) {}

  /** What it has dealt with is saved with the book, so each run is told of once. */
  async find(book: Book, findings: readonly Problem[], now: Instant): Promise<Problem[]> {
    const { snapshot } = this.services;
    const unseen = await this.readUnseen(book.startedAt ?? now, now);
    const owed = await this.backfillsStillFailed(book);
    if (unseen.length === 0) return owed;

    const streakStarts = new Map(
      findings.filter(({ kind }) => kind === 'run_failed').map(({ dagId, since }) => [dagId, since]),
    );
    const alerted = new Set(
      [...book.alerts.values()].filter((alert) => !alert.endedAt && !alert.isQuiet).map(({ subject }) => subject),
    );
    const isShown = (run: FailedRun) => run.end_at >= (streakStarts.get(run.dag_id) ?? Infinity);
    const isHidden = (run: FailedRun) =>
      !isShown(run) && run.end_at <= (snapshot.latestRuns.get(run.dag_id)?.succeeded?.endAt ?? 0);
    // Any other is newer than the findings, and the next ones will show it.
    const settled = unseen.filter((run) => isShown(run) || isHidden(run) || !snapshot.dags.get(run.dag_id)?.isActive);
    const rows = settled.map(({ dag_id, run_id, end_at }) => ({ dag_id, run_id, end_at }));
    if (rows.length > 0)
      book.changes.writes.push((trx) => upsert(trx, 'seen_failures', ['dag_id', 'run_id', 'end_at'], rows));

    const untold = unseen.filter((run) => isHidden(run) && !alerted.has(`run_failed ${run.dag_id}`));
    const found = await this.describe([
      ...groupBy(untold, (run) => `${run.dag_id} ${run.run_type === 'backfill'}`).values(),
    ]);
    return [...new Map([...owed, ...found].map((problem) => [problem.key, problem])).values()];
  }

  private async readUnseen(startedAt: Instant, now: Instant): Promise<FailedRun[]> {
    const { store, sync } = this.services;
    const looksFar = now - this.lookedFarAt >= LOOK_FAR_EVERY_MS;
    if (!looksFar && this.lookedAtRevision === sync.revision) return [];
    if (looksFar) this.lookedFarAt = now;
    const { revision } = sync;
    const seen = store
      .reader('seen_failures as s')
      .whereRaw('s.dag_id = runs.dag_id and s.run_id = runs.run_id and s.end_at = runs.end_at');
    const since = Math.max(startedAt, now - (looksFar ? LOOK_BACK_MS : USUAL_LOOK_BACK_MS));
    const unseen: FailedRun[] = await failedRuns(store, Scope.all, since)
      .whereNotExists(seen)
      .orderBy('end_at')
      .limit(MAX_RUNS_PER_PASS);
    this.lookedAtRevision = unseen.length === 0 ? revision : undefined;
    return unseen;
  }

  /** One problem for each group of a DAG's runs, told by the last of them. */
  private async describe(groups: FailedRun[][]): Promise<Problem[]> {
    const lastOf = (runs: FailedRun[]) => runs.at(-1) as FailedRun;
    const explanations = await this.taskErrors.explainRuns(Scope.all, groups.map(lastOf).map(keyOfRow), {
      lookUp: true,
    });
    return groups.flatMap((runs): Problem[] => {
      const run = lastOf(runs);
      const explanation = explanations.get(runKeyOf(keyOfRow(run)));
      if (!explanation) return [];
      const finding = runFailed(toBrief(run), explanation, { since: run.end_at, lastAt: run.end_at, count: 1 });
      const others = runs.length > 1 ? ` It is the last of ${runs.length} such runs.` : '';
      // Another date's success does not make up for a backfill's gap.
      if (run.run_type === 'backfill')
        return [
          {
            ...finding,
            key: `${BACKFILL_KEY} ${run.dag_id}`,
            summary: `A backfill run of ${finding.summary}${others}`,
          },
        ];
      const summary = `${finding.summary}${others} A later run has succeeded.`;
      return [
        { ...finding, key: `${finding.key} ${run.run_id} ${run.end_at}`, severity: 'warning', summary, isPast: true },
      ];
    });
  }

  private async backfillsStillFailed(book: Book): Promise<Problem[]> {
    const open = [...book.alerts.values()].filter(
      ({ subject, endedAt }) => !endedAt && subject.startsWith(BACKFILL_KEY),
    );
    if (open.length === 0) return [];
    const keyed = open.map((alert) => ({ ...alert, dagId: alert.dagId ?? '', runId: alert.runId ?? '' }));
    const rows: RunRow[] = await whereRunIn(this.services.store.reader('runs'), keyed)
      .whereNot('state', 'success')
      .select('dag_id', 'run_id');
    const unmended = new Set(rows.map((row) => runKeyOf(keyOfRow(row))));
    return keyed
      .filter((alert) => unmended.has(runKeyOf(alert)))
      .map(({ subject, dagId, runId, taskId, errorText, facts, message, happenedAt }) => ({
        ...{ key: subject, kind: 'run_failed', severity: 'critical', since: happenedAt, summary: message },
        ...{ dagId, runId, taskId, errorText, facts },
      }));
  }
}
