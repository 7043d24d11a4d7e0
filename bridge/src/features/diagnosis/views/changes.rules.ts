import type { RunRow } from '../../../store/history-rows.ts';
import { MINUTE, SECOND } from '../../../support/time.ts';
import { listed, spoken } from '../../common/wording.ts';
import type { WholeTask } from './timeline.rules.ts';

const SLOWER_FACTOR = 1.5;
const MIN_SLOWDOWN_MS = 30 * SECOND;
const MIN_LATER_START_MS = 5 * MINUTE;
const TASKS_NAMED = 5;

export interface ComparedRun {
  row: RunRow;
  tasks: WholeTask[];
  /** False where tasks that never ended are missing from `tasks`. */
  isWhole: boolean;
}

const lengthOf = ({ startAt, endAt }: WholeTask): number => (startAt === null || endAt === null ? 0 : endAt - startAt);
const typeOf = ({ run_type }: RunRow): string => run_type.replaceAll('_', '-');

/** What differs between a run and a good one before it, the likeliest causes first. */
export function findChanges(good: ComparedRun, run: ComparedRun): string[] {
  const before = new Map(good.tasks.map((task) => [task.taskId, task]));
  const present = new Set(run.tasks.map((task) => task.taskId));
  const pairs = run.tasks.flatMap((task) => {
    const old = before.get(task.taskId);
    return old ? [{ task, old }] : [];
  });
  const naming = (lead: string, names: string[]) => names.length > 0 && `${lead}: ${listed(names, TASKS_NAMED)}.`;
  const comparing = (lead: string, describe: (task: WholeTask, old: WholeTask) => string | boolean) =>
    naming(
      lead,
      pairs.flatMap(({ task, old }) => {
        const how = describe(task, old);
        return how ? [how === true ? task.taskId : `${task.taskId} (${how})`] : [];
      }),
    );
  const [lag, lagBefore] = [run.row.lag_ms ?? 0, Math.max(0, good.row.lag_ms ?? 0)];
  const versions = [good.row.dag_version, run.row.dag_version];

  return [
    !versions.includes(null) && versions[0] !== versions[1] && "The DAG's definition has changed.",
    good.isWhole &&
      naming(
        'New tasks',
        [...present].filter((id) => !before.has(id)),
      ),
    run.isWhole &&
      naming(
        'Removed tasks',
        [...before.keys()].filter((id) => !present.has(id)),
      ),
    run.row.run_type !== good.row.run_type && `This run is ${typeOf(run.row)}; that one was ${typeOf(good.row)}.`,
    lag - lagBefore >= MIN_LATER_START_MS &&
      `It started ${spoken(lag)} after it was due; that one took ${spoken(lagBefore)}.`,
    comparing(
      'Mapped over a different number of items',
      ({ instanceCount: now }, { instanceCount: then }) =>
        now !== null && then !== null && now !== then && `${now}, was ${then}`,
    ),
    comparing('Failed now, and not then', (task) => task.state === 'failed'),
    comparing(
      'Ran now, and was skipped then',
      (task, old) => old.state === 'skipped' && task.state !== 'skipped' && task.startAt !== null,
    ),
    comparing('Skipped now, and ran then', (task, old) => task.state === 'skipped' && old.state === 'success'),
    comparing('Slower', (task, old) => {
      const isSlower =
        old.state === 'success' &&
        lengthOf(task) >= Math.max(SLOWER_FACTOR * lengthOf(old), lengthOf(old) + MIN_SLOWDOWN_MS);
      return isSlower && `${spoken(lengthOf(task))}, was ${spoken(lengthOf(old))}`;
    }),
    comparing(
      'Needed more attempts',
      ({ attempt = 0 }, old) => attempt > Math.max(1, old.attempt ?? 1) && `${attempt}`,
    ),
  ].filter((change) => typeof change === 'string');
}
