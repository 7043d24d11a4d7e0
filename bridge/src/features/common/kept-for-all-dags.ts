import type { Scope } from '../../auth/scope.ts';
import { memoizeByVersion } from '../../support/collections.ts';
import type { Snapshot } from '../../sync/snapshot.ts';

type Derive<T> = (snapshot: Snapshot, scope: Scope) => T;

/**
 * Keeps what is derived from every DAG until one of the named tables changes; a narrower scope is quick to work out
 * again. Callers share the value, so they must not change it.
 */
export function keptForAllDags<T>(tables: ('dags' | 'parsedDags' | 'latestRuns')[], derive: Derive<T>): Derive<T> {
  const kept = new WeakMap<Snapshot, () => T>();
  return (snapshot, scope) => {
    if (!scope.isAll) return derive(snapshot, scope);
    const versionOf = () => tables.reduce((sum, table) => sum + snapshot[table].version, 0);
    const current = kept.get(snapshot) ?? memoizeByVersion(versionOf, () => derive(snapshot, scope));
    kept.set(snapshot, current);
    return current();
  };
}
