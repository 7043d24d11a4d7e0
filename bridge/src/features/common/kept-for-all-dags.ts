import type { Scope } from '../../auth/scope.ts';
import type { Snapshot } from '../../sync/snapshot.ts';

type Derive<T> = (snapshot: Snapshot, scope: Scope) => T;

/**
 * Keeps what is derived from every DAG until one of the named tables changes; a narrower scope is quick to work out
 * again. Callers share the value, so they must not change it.
 */
export function keptForAllDags<T>(tables: ('dags' | 'parsedDags' | 'latestRuns')[], derive: Derive<T>): Derive<T> {
  const kept = new WeakMap<Snapshot, { version: number; value: T }>();
  return (snapshot, scope) => {
    if (!scope.isAll) return derive(snapshot, scope);
    const version = tables.reduce((sum, table) => sum + snapshot[table].version, 0);
    let entry = kept.get(snapshot);
    if (entry?.version !== version) {
      entry = { version, value: derive(snapshot, scope) };
      kept.set(snapshot, entry);
    }
    return entry.value;
  };
}
