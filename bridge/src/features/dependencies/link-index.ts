import { Scope } from '../../auth/scope.ts';
import { groupBy, memoizeByVersion } from '../../support/collections.ts';
import type { Snapshot } from '../../sync/snapshot.ts';
import { type DagLink, type DatasetUse, findDagLinks } from './dag-links.ts';

const NONE: readonly never[] = [];

/** The links between all DAGs, by either end. Whoever shows one checks the scope first. */
export interface LinkIndex {
  /** Rises when a definition changes, or which DAGs are active. */
  version: number;
  into(dagId: string): readonly DagLink[];
  outOf(dagId: string): readonly DagLink[];
  /** The DAG's links to itself, which the two above leave out. */
  within(dagId: string): readonly DagLink[];
  /** Those at either end of a link, some of them twice. */
  dagIds(): string[];
  /** For an asset's name. Anything else stays as it is. */
  uriOf(dataset: string): string;
  /** By a dataset's URI or an asset's name. */
  producersOf(dataset: string): readonly DatasetUse[];
}

function buildIndex(snapshot: Snapshot, version: number): LinkIndex {
  const { links, datasetUses } = findDagLinks(snapshot, Scope.all);
  const isBetween = (link: DagLink): boolean => link.upstreamDagId !== link.downstreamDagId;
  const into = groupBy(links.filter(isBetween), (link) => link.downstreamDagId);
  const outOf = groupBy(links.filter(isBetween), (link) => link.upstreamDagId);
  const within = groupBy(
    links.filter((link) => !isBetween(link)),
    (link) => link.upstreamDagId,
  );
  const producers = groupBy(
    datasetUses.filter((use) => use.taskId !== null),
    (use) => use.uri,
  );
  const uriByName = new Map<string, string>();
  for (const { structure } of snapshot.parsedDags.values()) {
    for (const { name, uri } of structure?.produces ?? []) if (name) uriByName.set(name, uri);
  }
  const uriOf = (dataset: string): string => uriByName.get(dataset) ?? dataset;
  return {
    version,
    into: (dagId) => into.get(dagId) ?? NONE,
    outOf: (dagId) => outOf.get(dagId) ?? NONE,
    within: (dagId) => within.get(dagId) ?? NONE,
    dagIds: () => [...into.keys(), ...outOf.keys()],
    uriOf,
    producersOf: (dataset) => producers.get(uriOf(dataset)) ?? NONE,
  };
}

/** DAG rows change with every run, but of them only which are active matters here. */
function followLinks(snapshot: Snapshot): () => LinkIndex {
  let builds = 0;
  let active = new Set<string>();
  let activeChanges = 0;
  const activeVersion = memoizeByVersion(
    () => snapshot.dags.version,
    () => {
      let stillActive = 0;
      let isSame = true;
      for (const { dagId, isActive } of snapshot.dags.values()) {
        if (isActive && active.has(dagId)) stillActive++;
        else if (isActive) isSame = false;
      }
      if (isSame && stillActive === active.size) return activeChanges;
      active = new Set([...snapshot.dags.values()].filter((dag) => dag.isActive).map((dag) => dag.dagId));
      return ++activeChanges;
    },
  );
  return memoizeByVersion(
    () => snapshot.parsedDags.version + activeVersion(),
    () => buildIndex(snapshot, ++builds),
  );
}

const followers = new WeakMap<Snapshot, () => LinkIndex>();

/** All features share one index. */
export function linkIndexOf(snapshot: Snapshot): LinkIndex {
  const follower = followers.get(snapshot) ?? followLinks(snapshot);
  followers.set(snapshot, follower);
  return follower();
}
