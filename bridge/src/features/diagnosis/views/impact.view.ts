import { formatInstant } from '../../../support/time.ts';
import type { Impact } from './diagnosis.schemas.ts';
import type { Viewing } from './viewing.ts';

const MAX_LISTED = 200;

export function describeImpact({ diagnosis, scope, now }: Viewing, dagId: string, undoneTaskIds?: Set<string>): Impact {
  const { dags, datasets, deadlines, owners } = diagnosis.blastRadiusOf(scope, dagId, undoneTaskIds);
  return {
    dags: dags.slice(0, MAX_LISTED).map(({ dagId: id, ...rest }) => ({
      dag_id: id,
      ...rest,
      status: diagnosis.healthOf(scope.granted, id, now).status,
    })),
    dag_count: dags.length,
    datasets: datasets.slice(0, MAX_LISTED),
    deadlines: deadlines.slice(0, MAX_LISTED).map(({ deadline, status, deadlineAt }) => ({
      dag_id: deadline.dagId,
      task_id: deadline.taskId,
      rule: deadline.text,
      status,
      deadline_at: formatInstant(deadlineAt),
    })),
    owners,
  };
}
