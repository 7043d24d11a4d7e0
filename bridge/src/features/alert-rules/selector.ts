import picomatch from 'picomatch';
import type { Caller } from '../../auth/caller.ts';
import type { Selector } from '../../config/settings/rules.ts';
import { forbidden } from '../../support/errors.ts';
import type { Snapshot } from '../../sync/snapshot.ts';

export const selectsAll = (selector: Selector): boolean => Object.values(selector).every((list) => !list?.length);

export function compileSelector(selector: Selector, snapshot: Pick<Snapshot, 'dags'>): (dagId: string) => boolean {
  const { dagIds = [], globs = [], tags = [], owners = [] } = selector;
  const ids = new Set(dagIds);
  const matchesGlob = picomatch(globs, { dot: true });
  const sharesOne = (wanted: string[], held: string[] = []) =>
    wanted.length === 0 || held.some((one) => wanted.includes(one));
  return (dagId) => {
    if (ids.size + globs.length > 0 && !ids.has(dagId) && !matchesGlob(dagId)) return false;
    const dag = snapshot.dags.get(dagId);
    return sharesOne(tags, dag?.tags) && sharesOne(owners, dag?.owners);
  };
}

/** Globs, tags and owners need no check: they only ever pick among the author's DAGs. */
export function checkSelector({ dagIds = [] }: Selector, caller: Caller): void {
  const foreign = dagIds.find((dagId) => !caller.editScope.has(dagId) || !caller.scope.has(dagId));
  if (foreign !== undefined) throw forbidden(`You may not edit the DAG ${foreign}`);
}
