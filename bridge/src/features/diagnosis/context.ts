import type { Dag } from '../../airflow/model.ts';
import type { QueuedDatasets } from '../../airflow/readers/dataset-queue.ts';
import type { Instant } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import type { DeadlinesFeature } from '../deadlines/deadlines.feature.ts';
import type { LinkIndex } from '../dependencies/link-index.ts';
import type { ForecastsFeature } from '../forecasts/forecasts.feature.ts';
import type { TaskErrorsFeature } from '../task-errors/task-errors.feature.ts';

/** What the rules of this feature draw on. */
export interface DiagnosisContext extends Services {
  taskErrors: TaskErrorsFeature;
  forecasts: ForecastsFeature;
  deadlines: DeadlinesFeature;
  links(): LinkIndex;
  /** Undefined for a DAG with nothing queued; null when Airflow's dataset tables cannot be read. */
  queuedDatasetsOf(dagId: string): QueuedDatasets | undefined | null;
  /** How long a task, or a whole run, usually takes. Null with too little history, and for work that has not waited long. */
  usualMsOf(dagId: string, taskId: string | null): number | null;
  loadUsualTimes(now: Instant): Promise<void>;
  /** When the DAG's next scheduled run is, or was, due. */
  nextDueAt(dag: Dag): Instant | null;
  stuckAfterMs: number;
}

/** Sets aside a DAG whose evaluation throws, so that the others are still checked. */
export function setAside({ logger }: Services, dagId: string, error: unknown): void {
  logger.debug({ err: error }, `${dagId} could not be diagnosed`);
}
