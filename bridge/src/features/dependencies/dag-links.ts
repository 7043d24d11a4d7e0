import type { DagStructure } from '../../airflow/serialized-dag/dag-structure.ts';
import type { Scope } from '../../auth/scope.ts';
import { compareText, groupBy } from '../../support/collections.ts';
import type { Snapshot } from '../../sync/snapshot.ts';

/** One DAG waiting on, or being started by, another. A task is null where the link is to the whole DAG. */
export interface DagLink {
  kind: 'sensor' | 'marker' | 'trigger' | 'dataset';
  upstreamDagId: string;
  upstreamTaskId: string | null;
  downstreamDagId: string;
  downstreamTaskId: string | null;
  dataset?: string;
}

export interface DatasetUse {
  dagId: string;
  uri: string;
  /** The producing task; null for a DAG that the dataset schedules. */
  taskId: string | null;
}

export interface DagLinks {
  links: DagLink[];
  datasetUses: DatasetUse[];
}

const isLinked = ({ links, produces, consumes }: DagStructure): boolean =>
  links.length + produces.length + consumes.length > 0;

function linksDeclaredBy(dagId: string, structure: DagStructure): DagLink[] {
  return structure.links.map(({ kind, taskId, otherDagId, otherTaskId }) =>
    kind === 'sensor'
      ? {
          kind,
          upstreamDagId: otherDagId,
          upstreamTaskId: otherTaskId,
          downstreamDagId: dagId,
          downstreamTaskId: taskId,
        }
      : {
          kind,
          upstreamDagId: dagId,
          upstreamTaskId: taskId,
          downstreamDagId: otherDagId,
          downstreamTaskId: otherTaskId,
        },
  );
}

/** The links between active DAGs of which both ends are in scope, by downstream DAG. */
export function findDagLinks(snapshot: Snapshot, scope: Scope): DagLinks {
  const links: DagLink[] = [];
  const datasetUses: DatasetUse[] = [];
  const uriByName = new Map<string, string>();
  for (const dagId of scope.dagIds ?? snapshot.parsedDags.keys()) {
    const structure = snapshot.parsedDags.get(dagId)?.structure;
    if (!structure || !isLinked(structure) || !snapshot.dags.get(dagId)?.isActive) continue;
    for (const link of linksDeclaredBy(dagId, structure)) {
      if (scope.has(link.upstreamDagId) && scope.has(link.downstreamDagId)) links.push(link);
    }
    for (const { uri, taskId, name } of structure.produces) {
      datasetUses.push({ dagId, uri, taskId });
      if (name) uriByName.set(name, uri);
    }
    for (const uri of structure.consumes) datasetUses.push({ dagId, uri, taskId: null });
  }

  for (const use of datasetUses) if (use.taskId === null) use.uri = uriByName.get(use.uri) ?? use.uri;
  for (const [dataset, uses] of groupBy(datasetUses, (use) => use.uri)) {
    const producers = uses.filter((use) => use.taskId !== null);
    for (const { dagId: downstreamDagId } of uses.filter((use) => use.taskId === null)) {
      for (const { dagId: upstreamDagId, taskId: upstreamTaskId } of producers) {
        links.push({
          kind: 'dataset',
          upstreamDagId,
          upstreamTaskId,
          downstreamDagId,
          downstreamTaskId: null,
          dataset,
        });
      }
    }
  }
  links.sort(
    (a, b) => compareText(a.downstreamDagId, b.downstreamDagId) || compareText(a.upstreamDagId, b.upstreamDagId),
  );
  return { links, datasetUses };
}
