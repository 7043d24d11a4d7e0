import { describeTarget } from '../../config/database-url.ts';
import type { StoreState } from '../../store/inspect-store.ts';
import { messageOf } from '../../support/errors.ts';
import { failed, ok, type Verdict, warning } from './check.ts';
import type { Examination } from './examination.ts';

const MEGABYTE = 1024 * 1024;
const LOW_DISK_BYTES = 500 * MEGABYTE;
const SETTING = 'AIRFLOW_WATCHER_STORE_URI';

function judge(
  { store, pending, unknown, writeProblem, ...state }: StoreState,
  place: string,
  isFile: boolean,
): Verdict {
  if (unknown.length > 0) {
    return failed(
      `${place} was written by a newer release of Watcher (${unknown.join(', ')})`,
      'Upgrade Watcher, or start on a new store and restore a backup made by this release.',
    );
  }
  if (writeProblem) {
    const fix = isFile ? "Give the folder to the bridge's user" : "Make the bridge's user the owner of that database";
    return failed(`The bridge cannot write to ${place}: ${writeProblem}`, `${fix}, or change ${SETTING}.`);
  }
  if (state.isAirflowsDatabase)
    return warning(`${place} also holds Airflow's tables`, `Give Watcher a database of its own in ${SETTING}.`);
  if (state.freeBytes !== undefined && state.freeBytes < LOW_DISK_BYTES) {
    return warning(
      `Only ${Math.floor(state.freeBytes / MEGABYTE)} MB are free for ${place}`,
      'Make room on that disk, or lower AIRFLOW_WATCHER_RETENTION_DAYS.',
    );
  }
  if (!store) return ok(`${place} is new; the bridge will set it up at its first start`);
  return ok(
    pending.length > 0 ? `${place}; the next start will apply ${pending.join(', ')}` : `${place} is up to date`,
  );
}

export function checkStore(exam: Examination): Promise<Verdict> {
  const { target } = exam.settings('store');
  const isFile = target.dialect === 'sqlite';
  const place = describeTarget(target);
  const fix = isFile
    ? `Check ${SETTING} and who may read the file. If it is damaged, move it away and restore a backup.`
    : `Check the host, user, password and database in ${SETTING}. The database must exist; the bridge makes its tables.`;
  return exam.store().then(
    (state) => judge(state, place, isFile),
    (error) => failed(`Cannot read ${place}: ${messageOf(error)}`, fix),
  );
}
