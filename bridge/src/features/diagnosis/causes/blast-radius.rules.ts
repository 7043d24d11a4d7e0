import type { Scope } from '../../../auth/scope.ts';
import { compareText } from '../../../support/collections.ts';
import type { Instant } from '../../../support/time.ts';
import { activeStructureOf } from '../../dags/task-graph.rules.ts';
import type { Upcoming } from '../../deadlines/deadline.ts';
import type { DagLink } from '../../dependencies/dag-links.ts';
import type { DiagnosisContext } from '../context.ts';

export interface AffectedDag {
  dagId: string;
  /** 1 for a DAG that waits on it directly. */
  distance: number;
  via: DagLink['kind'];
  owners: string[];
}

export interface BlastRadius {
  /** Nearest first. */
  dags: AffectedDag[];
  datasets: string[];
  /** The DAG's own and those of the DAGs above, the soonest first. */
  deadlines: Omit<Upcoming, 'waitingOn'>[];
  /** Of the DAGs above. */
  owners: string[];
}

/**
 * What a DAG's trouble reaches, without passing through a DAG that is out of scope. Given the tasks that were left undone,
 * it follows only what depends on those.
 */
export function findBlastRadius(
  context: DiagnosisContext,
  { granted }: Scope,
  dagId: string,
  now: Instant,
  undone?: ReadonlySet<string>,
): BlastRadius {
  const { snapshot, deadlines } = context;
  const links = context.links();
  const isHit = (id: string, taskId: string | null) => id !== dagId || taskId === null || (undone?.has(taskId) ?? true);
  const reached = new Map<string, AffectedDag | null>(granted.has(dagId) ? [[dagId, null]] : []);
  const datasets = new Set<string>();
  for (const [id, from] of reached) {
    for (const { uri, taskId } of activeStructureOf(snapshot, id)?.produces ?? [])
      if (isHit(id, taskId)) datasets.add(uri);
    for (const { downstreamDagId: next, upstreamTaskId, kind } of links.outOf(id)) {
      const dag = snapshot.dags.get(next);
      if (reached.has(next) || !granted.has(next) || !dag?.isActive || !isHit(id, upstreamTaskId)) continue;
      reached.set(next, { dagId: next, distance: (from?.distance ?? 0) + 1, via: kind, owners: dag.owners });
    }
  }
  const dags = [...reached.values()].filter((dag) => dag !== null);
  return {
    dags,
    datasets: [...datasets].sort(compareText),
    deadlines: [...reached.keys()]
      .flatMap((id) => deadlines.upcomingOf(id, now))
      .map(({ waitingOn: _anotherTeams, ...upcoming }) => upcoming)
      .sort((a, b) => (a.deadlineAt ?? Number.MAX_VALUE) - (b.deadlineAt ?? Number.MAX_VALUE)),
    owners: [...new Set(dags.flatMap((dag) => dag.owners))].sort(compareText),
  };
}
