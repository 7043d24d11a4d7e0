import type { RunKey } from '../../airflow/model.ts';
import type { Scope } from '../../auth/scope.ts';
import type { Instant } from '../../support/time.ts';
import type { Finding } from '../common/finding.ts';
import type { ExplainOptions } from '../task-errors/task-errors.feature.ts';
import { type BlastRadius, findBlastRadius } from './causes/blast-radius.rules.ts';
import type { Cause } from './causes/root-causes.rules.ts';
import { ScopedBoard } from './causes/scoped-board.ts';
import type { DiagnosisContext } from './context.ts';
import { type DagHealth, judgeHealth } from './dag-health.rules.ts';
import { createComponentDetectors } from './detectors/components.detector.ts';
import { FailedRunsDetector } from './detectors/failed-runs.detector.ts';
import { createImportErrorsDetector } from './detectors/import-errors.detector.ts';
import { createStaleInputDetector } from './detectors/stale-input.detector.ts';
import { VanishedDagsDetector } from './detectors/vanished-dags.detector.ts';
import { WaitingDetector } from './detectors/waiting.detector.ts';
import type { Wait } from './waiting/wait.ts';

/** Puts the detectors on the board, and returns the read model over what they find. */
export function createDiagnosis(context: DiagnosisContext) {
  const { findings, snapshot, taskErrors, clock } = context;
  const vanished = new VanishedDagsDetector(context);
  const failedRuns = new FailedRunsDetector(context, (dagId) => vanished.has(dagId));
  const waiting = new WaitingDetector(context);
  const board = new ScopedBoard(context, (dagId) => failedRuns.explanationOf(dagId), vanished);
  const detectors = [
    ...createComponentDetectors(context),
    createImportErrorsDetector(context),
    vanished,
    failedRuns,
    waiting,
    createStaleInputDetector(context),
  ];
  for (const detector of detectors) findings.addDetector(detector);
  findings.setCauseResolver((found) => board.withCauseKeys(found));

  return {
    viewFor: (scope: Scope) => board.viewFor(scope),

    /** A DAG that is out of scope reads like one that does not exist. */
    healthOf(scope: Scope, dagId: string, now: Instant): DagHealth {
      const dag = scope.has(dagId) ? snapshot.dags.get(dagId) : undefined;
      if (!dag) return { status: 'unknown', reason: 'DAG_MISSING', sentence: 'Airflow has no such DAG.' };
      return judgeHealth(context, board.viewFor(scope), dag, now);
    },

    /** For any stored run. Its error text is only for callers who may read logs. */
    explainRun: (scope: Scope, key: RunKey, options?: ExplainOptions) => taskErrors.explainRun(scope, key, options),

    /** The first thing that broke, as far as this scope may follow it. Undefined for a finding that is its own root. */
    causeOf: (scope: Scope, { key }: Pick<Finding, 'key'>): Cause | undefined => board.viewFor(scope).causeOf(key),

    /** `undoneTaskIds` narrows it to what depends on those tasks. */
    blastRadiusOf: (scope: Scope, dagId: string, undoneTaskIds?: ReadonlySet<string>): BlastRadius =>
      findBlastRadius(context, scope, dagId, clock(), undoneTaskIds),

    /** As of the last poll. */
    waitsIn(scope: Scope): Wait[] {
      return [...(scope.dagIds ?? waiting.waitsByDag.keys())].flatMap((dagId) => waiting.waitsByDag.get(dagId) ?? []);
    },
  };
}

export type Diagnosis = ReturnType<typeof createDiagnosis>;
