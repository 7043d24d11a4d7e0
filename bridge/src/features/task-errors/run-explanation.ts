import type { RunKey } from '../../airflow/model.ts';
import type { Instant } from '../../support/time.ts';
import type { Classification } from './failure-classes.rules.ts';
import type { ErrorSource } from './task-errors.store.ts';

/** A task that failed for good. A mapped task stands once, described by the first of its instances with a known error. */
export interface FailedTask extends Classification {
  taskId: string;
  /** `load`, or `download (4 of 284)`. */
  label: string;
  mapIndex: number;
  failedCount: number;
  /** 1 unless the task is mapped. */
  instanceCount: number;
  attempt: number;
  endAt: Instant | null;
  /** What Airflow's database shows, such as "never started". Anyone who may read the DAG may see it. */
  symptom: string | null;
  /** This and `errorDetail` are only for callers who may read logs. */
  errorLine: string | null;
  errorDetail: string | null;
  errorSource: ErrorSource | null;
}

/** The classification and the error line are those of the task that failed first. */
export interface RunExplanation extends RunKey, Classification {
  state: string;
  /** In the order in which they failed. Empty for a run that timed out or was marked failed. */
  failedTasks: FailedTask[];
  /** Tasks that did not run because of those. */
  blockedTaskIds: string[];
  /** Only for callers who may read logs. */
  errorLine: string | null;
}
