import type { DagStructure } from '../../../airflow/serialized-dag/dag-structure.ts';
import type { RunRow } from '../../../store/history-rows.ts';
import { unpackTaskSpans } from '../../../store/task-spans.ts';
import type { Instant } from '../../../support/time.ts';
import type { DiagnosisContext } from '../context.ts';
import { conditionOf, isRequired } from '../waiting/datasets.rules.ts';

const RUNS_CONSIDERED = 3;

/** Another DAG's work that a run uses, and that nothing made it wait for. */
export interface Input {
  upstreamDagId: string;
  upstreamTaskId: string | null;
  /** The task that uses it; null for the whole run. */
  taskId: string | null;
  /** A sensor does wait, unless it was skipped or failed and the run went on. */
  isSensor?: boolean;
  dataset?: string;
}

export interface StaleInput extends Input {
  upstreamRunId: string;
  upstreamWas: 'failed' | 'unfinished';
}

export function inputsOf(
  { links }: DiagnosisContext,
  dagId: string,
  structure: DagStructure,
  runType: string,
): Input[] {
  const from = (dataset: string, taskId: string | null): Input[] =>
    links()
      .producersOf(dataset)
      .filter((use) => use.dagId !== dagId)
      .map((use) => ({ upstreamDagId: use.dagId, upstreamTaskId: use.taskId, taskId, dataset }));
  const wasAwaited = (dataset: string) =>
    /^(dataset|asset)_triggered$/.test(runType) && isRequired(conditionOf(structure), dataset);
  const linked = links().into(dagId);
  const sensed = new Set(linked.filter((link) => link.kind === 'sensor').map((link) => link.upstreamDagId));
  return [
    ...structure.consumes.filter((dataset) => !wasAwaited(dataset)).flatMap((dataset) => from(dataset, null)),
    ...structure.tasks.flatMap(({ taskId, inlets = [] }) =>
      inlets.filter((dataset) => !wasAwaited(dataset)).flatMap((dataset) => from(dataset, taskId)),
    ),
  ]
    .filter((input) => !sensed.has(input.upstreamDagId))
    .concat(
      linked
        .filter(({ kind, upstreamDagId }) => kind === 'sensor' || (kind === 'marker' && !sensed.has(upstreamDagId)))
        .map(({ kind, upstreamDagId, upstreamTaskId, downstreamTaskId }) => ({
          upstreamDagId,
          upstreamTaskId,
          taskId: downstreamTaskId,
          isSensor: kind === 'sensor',
        })),
    );
}

/** The DAG's last runs that were due by then, latest first. */
export async function readRunsDueBy({ store }: DiagnosisContext, dagId: string, time: Instant): Promise<RunRow[]> {
  return store
    .reader('runs')
    .where('dag_id', dagId)
    .where('logical_at', '<=', time)
    .whereRaw('+due_at <= ?', [time])
    .orderBy('logical_at', 'desc')
    .limit(RUNS_CONSIDERED);
}

/** When the run delivered what the input names; Infinity if it has not. */
export function deliveredAt(run: RunRow, taskId: string | null): Instant {
  const spans = taskId === null ? [] : unpackTaskSpans(run).filter((span) => span.taskId === taskId);
  if (spans.length === 0) return run.state === 'success' ? (run.end_at ?? -Infinity) : Infinity;
  const isDone = spans.every(({ state }) => state === 'success' || state === 'skipped');
  return isDone ? spans.reduce((latest, span) => Math.max(latest, span.endAt), -Infinity) : Infinity;
}

/** The inputs that a successful run used although their last run had failed, or had delivered nothing new yet. */
export async function findStaleInputs(context: DiagnosisContext, run: RunRow, inputs: Input[]): Promise<StaleInput[]> {
  const spans = unpackTaskSpans(run);
  const stale = new Map<string, StaleInput>();
  for (const input of inputs) {
    const span = spans.find(({ taskId }) => taskId === input.taskId);
    const isUnused = input.isSensor ? (span?.state ?? 'success') === 'success' : span?.state === 'skipped';
    // A skipped sensor usually skips all that follows, and then nothing was read.
    const wentOn =
      !input.isSensor ||
      spans.some(({ state, startAt }) => state === 'success' && (startAt ?? 0) >= (span?.endAt ?? 0));
    const readAt = (input.isSensor ? span?.endAt : span?.startAt) ?? run.start_at;
    if (isUnused || !wentOn || readAt === null || stale.has(input.upstreamDagId)) continue;

    const [last, ...earlier] = await readRunsDueBy(context, input.upstreamDagId, readAt);
    if (!last || deliveredAt(last, input.upstreamTaskId) <= readAt) continue;
    const hadFailed = last.state === 'failed' && (last.end_at ?? Infinity) <= readAt;
    if (!hadFailed) {
      // An upstream that runs more often is in flight much of the time, and its previous output is fresh enough.
      const previous = (await readRunsDueBy(context, run.dag_id, run.due_at)).find((own) => own.run_id !== run.run_id);
      const hasNews = (upstream: RunRow) =>
        upstream.due_at > (previous?.due_at ?? -Infinity) && deliveredAt(upstream, input.upstreamTaskId) <= readAt;
      if (earlier.some(hasNews) || last.due_at > run.due_at) continue;
    }
    stale.set(input.upstreamDagId, {
      ...input,
      upstreamRunId: last.run_id,
      upstreamWas: hadFailed ? 'failed' : 'unfinished',
    });
  }
  return [...stale.values()];
}
