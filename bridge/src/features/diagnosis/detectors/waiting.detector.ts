import { Scope } from '../../../auth/scope.ts';
import { groupBy } from '../../../support/collections.ts';
import { type Instant, MINUTE } from '../../../support/time.ts';
import type { Finding } from '../../common/finding.ts';
import type { Detector } from '../../common/finding-board.ts';
import { judgeByHeartbeat } from '../../health/components.rules.ts';
import { findZombies } from '../../tasks/running-tasks.rules.ts';
import type { DiagnosisContext } from '../context.ts';
import type { Wait } from '../waiting/wait.ts';
import { describeWait, findWaits } from '../waiting/waits.rules.ts';
import { StallJudge } from './stalls.rules.ts';

/** Airflow's own default for a silent task, which gives a new one time for its first heartbeat. */
const ZOMBIE_AFTER_MINUTES = 5;
/** Time enough for someone who is setting up a pool. */
const HOPELESS_AFTER_MS = MINUTE;

/** Pausing or removing a DAG is reported, where it matters, by findings of its own. */
export function isStuck({ reason, willNeverRun, since, stuckAt }: Wait, now: Instant): boolean {
  if (reason === 'paused' || reason === 'dag_missing') return false;
  return now >= (willNeverRun ? Math.min(stuckAt, since + HOPELESS_AFTER_MS) : stuckAt);
}

/** One finding a DAG, about the wait that holds up the others: runs held by max_active_runs come last. */
function stuckFinding(waits: Wait[]): Finding {
  const rank = (wait: Wait) => (wait.willNeverRun ? 0 : wait.reason === 'max_active_runs' ? 2 : 1);
  const wait = waits.reduce((a, b) => ((rank(b) - rank(a) || b.since - a.since) < 0 ? b : a));
  const sentence =
    wait.reason === 'in_queue' ? `Task ${wait.taskId} is stuck in the queue: ${wait.because}.` : describeWait(wait);
  return {
    key: `stuck ${wait.dagId}`,
    kind: 'stuck',
    severity: wait.willNeverRun ? 'critical' : 'warning',
    dagId: wait.dagId,
    runId: wait.runId ?? undefined,
    taskId: wait.taskId ?? undefined,
    since: wait.since,
    summary: `In ${wait.dagId}, ${sentence[0]?.toLowerCase()}${sentence.slice(1)}`,
    facts: {
      reason: wait.reason,
      state: wait.state,
      will_never_run: wait.willNeverRun ?? false,
      waiting_count: waits.reduce((sum, each) => sum + each.count, 0),
    },
  };
}

function zombieFindings({ snapshot }: DiagnosisContext, readAt: Instant): Finding[] {
  const zombies = findZombies(snapshot, Scope.all, readAt, ZOMBIE_AFTER_MINUTES);
  return [...groupBy(zombies, (zombie) => zombie.dag_id)].flatMap(([dagId, [first, ...others]]): Finding[] => {
    if (!first) return [];
    const silence = first.last_heartbeat === null ? 'has never sent a heartbeat' : 'has stopped sending heartbeats';
    const why = first.is_orphaned ? 'its run is over' : `it ${silence}`;
    return [
      {
        key: `zombie ${dagId}`,
        kind: 'zombie',
        severity: 'warning',
        dagId,
        runId: first.run_id,
        taskId: first.task_id,
        since: Date.parse((first.is_orphaned ? null : first.last_heartbeat) ?? first.start_date),
        summary: `In ${dagId}, task ${first.task_id} is a suspected zombie: it is marked running, but ${why}.`,
        facts: { zombie_count: others.length + 1, last_heartbeat: first.last_heartbeat },
      },
    ];
  });
}

/** `stuck`, `zombie` and `component_stalled`: what is in flight and not moving. */
export class WaitingDetector implements Detector {
  readonly name = 'waiting work';
  private readonly stalls: StallJudge;
  /** As of the last pass. */
  waitsByDag = new Map<string, Wait[]>();

  constructor(private readonly context: DiagnosisContext) {
    this.stalls = new StallJudge(context);
  }

  async detect(now: Instant): Promise<Finding[]> {
    const { context } = this;
    // As of the last read, so that our own delay never counts against Airflow.
    const readAt = context.sync.freshness(now).syncedAt ?? now;
    await context.loadUsualTimes(readAt);
    const found = findWaits(context, readAt);
    const components = judgeByHeartbeat(context, now);
    const isBeating = (name: unknown) => components.some((each) => each.name === name && each.status === 'healthy');
    const stalls = [this.stalls.judgeScheduler(found, readAt), this.stalls.judgeTriggerer(readAt)].flatMap((stall) =>
      stall && isBeating(stall.facts?.component) ? [stall] : [],
    );

    const hasStalled = stalls.some((stall) => stall.facts?.component === 'scheduler');
    const because = hasStalled ? 'the scheduler has stalled' : isBeating('scheduler') ? null : 'the scheduler is down';
    const waits = found.map(
      (wait): Wait => (because && wait.reason === 'unexplained' ? { ...wait, reason: 'scheduler', because } : wait),
    );
    this.waitsByDag = groupBy(waits, (wait) => wait.dagId);

    const stuck = groupBy(
      waits.filter((wait) => isStuck(wait, readAt)),
      (wait) => wait.dagId,
    );
    return [...stalls, ...[...stuck.values()].map(stuckFinding), ...zombieFindings(context, readAt)];
  }
}
