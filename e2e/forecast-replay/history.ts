// What happened to a pipeline each day, injected delays included.
import { max, median } from 'd3-array';
import { taskOrderOf } from '../../bridge/src/features/forecasts/task-order.ts';
import { DAY, type Instant, MINUTE, SECOND } from '../../bridge/src/support/time.ts';
import { type Dice, type GeneratedDag, type Pipeline, SENSOR } from './pipelines.ts';

/** A Monday. */
const FIRST_DAY = Date.UTC(2026, 0, 5);
const INCIDENT_SHARE = 0.3;
const RETRY_DELAY_MS = 5 * MINUTE;

export const INCIDENTS = [
  'slow task',
  'every task slow',
  'late start',
  'wait for a slot',
  'retry',
  'failure',
  'last task hangs',
  'near miss',
] as const;

export type Incident = (typeof INCIDENTS)[number];

export interface TrueTask {
  taskId: string;
  startAt: Instant;
  /** Infinity for a sensor that waits in vain. */
  endAt: Instant;
  state: 'success' | 'failed' | 'upstream_failed';
  firstAttempt?: { startAt: Instant; endAt: Instant };
}

export interface TrueRun {
  runId: string;
  runType: string;
  dueAt: Instant;
  startAt: Instant;
  endAt: Instant;
  state: 'success' | 'failed';
  tasks: TrueTask[];
}

export interface Day {
  startsAt: Instant;
  incident: Incident | null;
  run: TrueRun | null;
  upstreamRun: TrueRun | null;
  landedAt: Instant;
}

interface Trouble {
  incident: Incident;
  taskId: string;
  delay: number;
  /** For a slow run: how many times longer each task takes. */
  factor: number;
}

function simulateRun(
  dag: GeneratedDag,
  day: number,
  dueAt: Instant,
  inputAt: Instant,
  dice: Dice,
  trouble?: Trouble,
): TrueRun {
  const { incident, delay = 0 } = trouble ?? {};
  const startAt = dueAt + 5 * SECOND * dice.noise(0.5) + (incident === 'late start' ? delay : 0);
  const load = (day % 7 === 0 ? dag.mondayFactor : 1) * (1 + dag.growthPerDay * day) * dice.noise(0.05);
  const tasks = new Map<string, TrueTask>();

  for (const {
    node: { taskId },
    upstream,
  } of taskOrderOf(dag.structure)) {
    const before = upstream.flatMap((id) => tasks.get(id) ?? []);
    const readyAt = max(before, (task) => task.endAt) ?? startAt;
    const own = taskId === trouble?.taskId ? incident : undefined;
    const begunAt = readyAt + 8 * SECOND * dice.noise(0.5) + (own === 'wait for a slot' ? delay : 0);
    const usual = (dag.durations.get(taskId) ?? 0) * load * dice.noise(dag.sigma);
    const work = usual * (incident === 'every task slow' ? (trouble?.factor ?? 1) : 1);
    const task: TrueTask = { taskId, startAt: begunAt, endAt: begunAt + work, state: 'success' };

    if (before.some(({ state }) => state !== 'success'))
      Object.assign(task, { startAt: readyAt, endAt: readyAt, state: 'upstream_failed' });
    else if (taskId === SENSOR) task.endAt = Math.max(begunAt, inputAt) + dice.between(0, MINUTE);
    else if (own === 'failure') Object.assign(task, { endAt: begunAt + work * dice.between(0.1, 1), state: 'failed' });
    else if (own === 'slow task' || own === 'last task hangs' || own === 'near miss') task.endAt += delay;
    else if (own === 'retry') {
      task.firstAttempt = { startAt: begunAt, endAt: begunAt + work * dice.between(0.3, 1) };
      task.startAt = task.firstAttempt.endAt + RETRY_DELAY_MS;
      task.endAt = task.startAt + work;
    }
    tasks.set(taskId, task);
  }

  const all = [...tasks.values()];
  return {
    runId: `day_${day}`,
    runType: dag.structure.schedule.kind === 'dataset' ? 'dataset_triggered' : 'scheduled',
    dueAt,
    startAt,
    endAt: (max(all, (task) => task.endAt) ?? startAt) + SECOND,
    state: all.every(({ state }) => state === 'success') ? 'success' : 'failed',
    tasks: all,
  };
}

function drawTrouble(dag: GeneratedDag, incident: Incident, quietMs: number, slackMs: number, dice: Dice): Trouble {
  const taskIds = [...dag.durations.keys()];
  // Around the slack, so that many runs end close to the deadline on either side.
  const delay = slackMs * (incident === 'near miss' ? dice.between(0.6, 0.95) : 1.5 * dice.noise(0.7));
  const taskId = incident === 'last task hangs' ? (taskIds.at(-1) ?? '') : dice.pick(taskIds);
  return { incident, taskId, delay, factor: 1 + delay / quietMs };
}

function simulateDay(
  { dag, upstream }: Pipeline,
  day: number,
  dice: Dice,
  troubleOf?: (dag: GeneratedDag) => Trouble | undefined,
): Omit<Day, 'incident'> {
  const startsAt = FIRST_DAY + day * DAY;
  const upstreamRun = upstream
    ? simulateRun(upstream.dag, day, startsAt, startsAt, dice, troubleOf?.(upstream.dag))
    : null;
  const inputAt = upstreamRun === null ? startsAt : upstreamRun.state === 'success' ? upstreamRun.endAt : Infinity;
  const dueAt = upstream?.link.kind === 'dataset' ? inputAt : startsAt;
  const run = dueAt < Infinity ? simulateRun(dag, day, dueAt, inputAt, dice, troubleOf?.(dag)) : null;
  return { startsAt, run, upstreamRun, landedAt: run?.state === 'success' ? run.endAt : Infinity };
}

/** `deadlineMs` counts from midnight. */
export function generateHistory(pipeline: Pipeline, dayCount: number, dice: Dice): { days: Day[]; deadlineMs: number } {
  const quietLengthOn = (day: number): number =>
    median(
      Array.from({ length: 15 }, () => simulateDay(pipeline, day, dice)),
      (one) => one.landedAt - one.startsAt,
    ) ?? 0;
  const deadlineMs = Math.ceil((quietLengthOn(0) * pipeline.slackFactor) / MINUTE) * MINUTE;
  const [monday, otherDay] = [quietLengthOn(0), quietLengthOn(1)];

  const days = Array.from({ length: dayCount }, (_, day) => {
    const incident = dice.chance(INCIDENT_SHARE) ? dice.pick(INCIDENTS) : null;
    const isUpstream = incident !== 'last task hangs' && dice.chance(0.5);
    const victim = (isUpstream && pipeline.upstream?.dag) || pipeline.dag;
    const quietMs = day % 7 === 0 ? monday : otherDay;
    const trouble = incident ? drawTrouble(victim, incident, quietMs, deadlineMs - quietMs, dice) : undefined;
    return { incident, ...simulateDay(pipeline, day, dice, (dag) => (dag === victim ? trouble : undefined)) };
  });
  return { days, deadlineMs };
}
