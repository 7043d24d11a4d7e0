import { hash } from 'node:crypto';
import type { Snapshot } from '../../../sync/snapshot.ts';
import { uriOfDataset } from '../table-uri.ts';
import { facetOf, type LineageEvent } from './event.schemas.ts';

/** Whose event it is. With neither a DAG nor a name, it is a dataset event, which belongs to no job. */
export interface JobIdentity {
  id: string;
  dagId: string | null;
  taskId: string | null;
  /** Null for an Airflow task or DAG itself; a Spark job or a query that a task started has its own. */
  name: string | null;
}

type Owner = Pick<JobIdentity, 'dagId' | 'taskId'>;

export const keyOf = (...parts: (string | null)[]): string =>
  hash('sha256', JSON.stringify(parts), 'base64url').slice(0, 16);

/** Airflow names a job `<dag>.<task>`, and both ids may hold dots, so only the DAGs that exist can tell them apart. */
function ownerByName(snapshot: Snapshot, name: string | undefined): Owner | undefined {
  if (name === undefined) return undefined;
  for (let dot = name.indexOf('.'); dot > 0; dot = name.indexOf('.', dot + 1)) {
    const [dagId, taskId] = [name.slice(0, dot), name.slice(dot + 1)];
    if (snapshot.parsedDags.get(dagId)?.structure?.tasks.some((task) => task.taskId === taskId)) {
      return { dagId, taskId };
    }
  }
  return snapshot.dags.has(name) ? { dagId: name, taskId: null } : undefined;
}

function ownerOfOwnJob(snapshot: Snapshot, { run, job }: LineageEvent): Owner | undefined {
  const ofTask = facetOf(run, 'airflow');
  if (ofTask?.task) return { dagId: ofTask.dag.dag_id, taskId: ofTask.task.task_id };
  const ofDag = ofTask ?? facetOf(run, 'airflowDagRun');
  if (ofDag) return { dagId: ofDag.dag.dag_id, taskId: null };
  const integration = facetOf(job, 'jobType')?.integration.toUpperCase();
  const mayBeOurs =
    integration === undefined || integration === 'AIRFLOW' || snapshot.dags.get(job?.name ?? '')?.isOutside;
  return mayBeOurs ? ownerByName(snapshot, job?.name) : undefined;
}

/** The DAG is part of the id, so no event can change another DAG's job. */
export function identifyJob(snapshot: Snapshot, event: LineageEvent): JobIdentity {
  const { job, dataset, run } = event;
  if (!job) return { id: keyOf(dataset ? uriOfDataset(dataset) : null), dagId: null, taskId: null, name: null };
  const own = ownerOfOwnJob(snapshot, event);
  if (own) return { id: keyOf(own.dagId, own.taskId), ...own, name: null };

  const parent = facetOf(run, 'parent');
  const { dagId = null, taskId = null } =
    ownerByName(snapshot, parent?.job.name) ?? ownerByName(snapshot, parent?.root?.job.name) ?? {};
  return { id: keyOf(dagId, taskId, job.namespace, job.name), dagId, taskId, name: job.name };
}
