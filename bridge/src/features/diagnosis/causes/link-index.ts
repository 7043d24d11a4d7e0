import { Scope } from '../../../auth/scope.ts';
import { groupBy, memoizeByVersion } from '../../../support/collections.ts';
import type { Snapshot } from '../../../sync/snapshot.ts';
import { type DagLink, type DatasetUse, findDagLinks } from '../../dependencies/dag-links.ts';

/** The links between all DAGs, by either end. Whoever shows one checks the scope first. */
export interface LinkIndex {
  into(dagId: string): readonly DagLink[];
  outOf(dagId: string): readonly DagLink[];
  /** By a dataset's URI or an asset's name. */
  producersOf(dataset: string): readonly DatasetUse[];
}

function buildIndex(snapshot: Snapshot): LinkIndex {
  const { links, datasetUses } = findDagLinks(snapshot, Scope.all);
  const between = links.filter((link) => link.upstreamDagId !== link.downstreamDagId);
  const into = groupBy(between, (link) => link.downstreamDagId);
  const outOf = groupBy(between, (link) => link.upstreamDagId);
  const producers = groupBy(
    datasetUses.filter((use) => use.taskId !== null),
    (use) => use.uri,
  );
  const uriByName = new Map<string, string>();
  for (const { structure } of snapshot.parsedDags.values()) {
    for (const { name, uri } of structure?.produces ?? []) if (name) uriByName.set(name, uri);
  }
  return {
    into: (dagId) => into.get(dagId) ?? [],
    outOf: (dagId) => outOf.get(dagId) ?? [],
    producersOf: (dataset) => producers.get(uriByName.get(dataset) ?? dataset) ?? [],
  };
}

/** DAG rows change with every run, but of them only which are active matters here. */
export function createLinkIndex(snapshot: Snapshot): () => LinkIndex {
  const inactive = memoizeByVersion(
    () => snapshot.dags.version,
    () => {
      let ids = String(snapshot.dags.size);
      for (const dag of snapshot.dags.values()) if (!dag.isActive) ids += ` ${dag.dagId}`;
      return ids;
    },
  );
  return memoizeByVersion(
    () => `${snapshot.parsedDags.version} ${inactive()}`,
    () => buildIndex(snapshot),
  );
}
