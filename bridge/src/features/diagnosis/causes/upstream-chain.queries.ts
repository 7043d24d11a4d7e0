import type { Scope } from '../../../auth/scope.ts';
import type { RunRow } from '../../../store/history-rows.ts';
import { unpackTaskSpans } from '../../../store/task-spans.ts';
import { type Instant, MINUTE } from '../../../support/time.ts';
import { keyOfRow } from '../../../sync/history-writer.ts';
import type { DagLink } from '../../dependencies/dag-links.ts';
import type { RunExplanation } from '../../task-errors/run-explanation.ts';
import type { DiagnosisContext } from '../context.ts';
import { deliveredAt, readRunsDueBy } from '../detectors/stale-input.rules.ts';
import { breaksLink, linksBehindFailure } from './blockers.rules.ts';

const MAX_STEPS = 20;
const MAX_LINKS_TRIED = 20;
const LATE_FACTOR = 1.5;

export interface ChainStep {
  link: DagLink;
  run: RunRow;
  what: 'failed' | 'late' | 'unfinished';
  explanation?: RunExplanation;
}

/** The links on which a run failed or waited unusually long, each with the time at which it stopped waiting. */
async function suspectLinks(context: DiagnosisContext, scope: Scope, run: RunRow): Promise<[DagLink, Instant][]> {
  if (run.failed_task_count > 0) {
    const explanation = await context.taskErrors.explainRun(scope, keyOfRow(run));
    const failedAt = explanation?.failedTasks[0]?.endAt;
    return explanation && failedAt ? linksBehindFailure(context, explanation).map((link) => [link, failedAt]) : [];
  }
  const { tasks } = await context.forecasts.baselineOf(run.dag_id);
  const spans = unpackTaskSpans(run);
  return context
    .links()
    .into(run.dag_id)
    .flatMap((link): [DagLink, Instant][] => {
      const span = link.kind === 'sensor' && spans.find(({ taskId }) => taskId === link.downstreamTaskId);
      if (!span || span.startAt === null) return [];
      const usualMs = tasks.get(span.taskId)?.duration.high ?? Infinity;
      return span.endAt - span.startAt > LATE_FACTOR * usualMs + MINUTE ? [[link, span.endAt]] : [];
    });
}

async function stepBehind(
  context: DiagnosisContext,
  scope: Scope,
  run: RunRow,
  seen: Set<string>,
): Promise<ChainStep | undefined> {
  const suspects = (await suspectLinks(context, scope, run)).filter(
    ([{ upstreamDagId: id }]) => scope.has(id) && !seen.has(id),
  );
  for (const [link, until] of suspects.slice(0, MAX_LINKS_TRIED)) {
    // A sensor waits for the run that was due with its own, however many have come since.
    const [upstream] = await readRunsDueBy(context, link.upstreamDagId, link.kind === 'sensor' ? run.due_at : until);
    if (!upstream) continue;
    const delivered = deliveredAt(upstream, link.upstreamTaskId);
    if (delivered <= until) {
      if (run.failed_task_count === 0 && delivered > (run.start_at ?? 0)) return { link, run: upstream, what: 'late' };
      continue;
    }
    const explanation =
      upstream.state === 'failed' ? await context.taskErrors.explainRun(scope, keyOfRow(upstream)) : undefined;
    return explanation && breaksLink(explanation, link)
      ? { link, run: upstream, what: 'failed', explanation }
      : { link, run: upstream, what: 'unfinished' };
  }
  return undefined;
}

/** Walks from any stored run up to the first run that broke, by the history rather than by what is wrong now. */
export async function findUpstreamChain(context: DiagnosisContext, scope: Scope, run: RunRow): Promise<ChainStep[]> {
  const chain: ChainStep[] = [];
  const seen = new Set([run.dag_id]);
  while (chain.length < MAX_STEPS) {
    const step = await stepBehind(context, scope, chain.at(-1)?.run ?? run, seen);
    if (!step) break;
    chain.push(step);
    seen.add(step.run.dag_id);
  }
  return chain;
}
