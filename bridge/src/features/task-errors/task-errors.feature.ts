import { type RunKey, runKeyOf } from '../../airflow/model.ts';
import type { Scope } from '../../auth/scope.ts';
import { DAY, type Instant } from '../../support/time.ts';
import { createAirflowRest } from '../common/airflow-rest.ts';
import { everyHour } from '../common/every-hour.ts';
import type { Services } from '../common/services.ts';
import { ErrorLookups, type FailedAttempt } from './error-lookups.ts';
import { explainRuns } from './explain-runs.queries.ts';
import { createClassifier } from './failure-classes.rules.ts';
import type { RunExplanation } from './run-explanation.ts';
import { createTaskErrorRoutes } from './task-errors.routes.ts';
import { findRunsReportedSince, pruneTaskErrors } from './task-errors.store.ts';

export interface ExplainOptions {
  /** Also looks in the logs, in the background, for errors that are not known. A later call then has them. */
  lookUp?: boolean;
}

export function createTaskErrorsFeature(services: Services) {
  const { config, store } = services;
  const classifier = createClassifier(config.taskErrors.failures);
  const lookups = new ErrorLookups(services, createAirflowRest(services));

  everyHour(services, 'old task errors', (now) => pruneTaskErrors(store, now - config.taskErrors.retentionDays * DAY));

  /** By `runKeyOf`. Runs that are out of scope or not stored are left out. */
  function explainMany(scope: Scope, keys: RunKey[], { lookUp }: ExplainOptions = {}) {
    const onUnexplained = lookUp ? (task: FailedAttempt) => lookups.request(task) : undefined;
    const allowed = scope.filter(keys).filter((key) => !runKeyOf(key).includes('\0'));
    return explainRuns({ services, classifier, onUnexplained }, allowed);
  }

  return {
    routes: createTaskErrorRoutes(services),
    stop: () => lookups.stop(),
    explainRuns: explainMany,
    explainRun: async (scope: Scope, key: RunKey, options?: ExplainOptions): Promise<RunExplanation | undefined> =>
      (await explainMany(scope, [key], options)).get(runKeyOf(key)),
    runsReportedSince: (since: Instant) => findRunsReportedSince(store, since),
  };
}

export type TaskErrorsFeature = ReturnType<typeof createTaskErrorsFeature>;
