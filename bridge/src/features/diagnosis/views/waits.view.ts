import { compareText } from '../../../support/collections.ts';
import { formatInstant, MINUTE } from '../../../support/time.ts';
import { isStuck } from '../detectors/waiting.detector.ts';
import type { Wait } from '../waiting/wait.ts';
import { describeWait } from '../waiting/waits.rules.ts';
import type { WaitView } from './diagnosis.schemas.ts';
import type { Viewing } from './viewing.ts';

/** Every task passes through these for a moment. */
const PASSING_REASONS = ['in_queue', 'unexplained'];

function waitingOn({ context, diagnosis, scope, now }: Viewing, wait: Wait): WaitView['waiting_on'] {
  const links = context.links();
  const entry = (dagId: string, taskId: string | null, dataset: string | null) => ({
    dag_id: dagId,
    task_id: taskId,
    dataset,
    status: diagnosis.healthOf(scope.granted, dagId, now).status,
  });
  if (wait.reason === 'sensor') {
    return links
      .into(wait.dagId)
      .filter((link) => link.downstreamTaskId === wait.taskId && scope.granted.has(link.upstreamDagId))
      .map((link) => entry(link.upstreamDagId, link.upstreamTaskId, null));
  }
  return (wait.datasets ?? []).flatMap((dataset): WaitView['waiting_on'] => {
    const producers = scope.granted.filter(links.producersOf(dataset));
    if (producers.length === 0) return [{ dag_id: null, task_id: null, dataset, status: null }];
    return producers.map(({ dagId, taskId }) => entry(dagId, taskId, dataset));
  });
}

/** The stuck first, the hopeless first among them, then the longest. */
export function listWaits(viewing: Viewing, waits: Wait[]): WaitView[] {
  const { now } = viewing;
  const rank = (wait: Wait) => (isStuck(wait, now) ? (wait.willNeverRun ? 0 : 1) : 2);
  return waits
    .filter((wait) => !PASSING_REASONS.includes(wait.reason) || now - wait.since >= MINUTE)
    .sort(
      (a, b) =>
        rank(a) - rank(b) ||
        a.since - b.since ||
        compareText(`${a.dagId} ${a.runId} ${a.taskId}`, `${b.dagId} ${b.runId} ${b.taskId}`),
    )
    .map((wait) => ({
      dag_id: wait.dagId,
      run_id: wait.runId,
      task_id: wait.taskId,
      state: wait.state,
      count: wait.count,
      since: formatInstant(wait.since),
      reason: wait.reason,
      sentence: describeWait(wait),
      is_stuck: isStuck(wait, now),
      will_never_run: wait.willNeverRun ?? false,
      waiting_on: waitingOn(viewing, wait),
    }));
}
