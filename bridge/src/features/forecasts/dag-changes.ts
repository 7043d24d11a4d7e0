import type { Snapshot } from '../../sync/snapshot.ts';
import type { LiveSource } from './live-source.ts';

/** Gives a function that lists the DAGs whose row, definition or runs have changed since it was last called. */
export function trackDagChanges(snapshot: Snapshot, source: LiveSource): () => Set<string> {
  const seen = new Map<string, { dag: unknown; parsed: unknown; latest: unknown; runs: readonly unknown[] }>();
  const tables = [snapshot.dags, snapshot.parsedDags, snapshot.latestRuns, snapshot.unfinishedRuns];
  let seenVersions = '';

  return () => {
    const changed = new Set<string>();
    const versions = tables.map((table) => table.version).join();
    if (versions === seenVersions) return changed;
    seenVersions = versions;

    for (const dag of snapshot.dags.values()) {
      const { dagId } = dag;
      const parsed = snapshot.parsedDags.get(dagId);
      const latest = snapshot.latestRuns.get(dagId);
      const runs = source.unfinishedRunsOf(dagId);
      const before = seen.get(dagId);
      const isSame =
        before?.dag === dag &&
        before.parsed === parsed &&
        before.latest === latest &&
        before.runs.length === runs.length &&
        before.runs.every((run, index) => run === runs[index]);
      if (isSame) continue;
      seen.set(dagId, { dag, parsed, latest, runs });
      changed.add(dagId);
    }
    if (seen.size > snapshot.dags.size) {
      for (const dagId of seen.keys()) if (!snapshot.dags.has(dagId) && seen.delete(dagId)) changed.add(dagId);
    }
    return changed;
  };
}
