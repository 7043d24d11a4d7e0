// What each type of policy wants done now. What has failed, and why, comes from the findings.
import type { Dag } from '../../airflow/model.ts';
import { Scope } from '../../auth/scope.ts';
import type { Policy } from '../../config/settings/pipelines.ts';
import { HOUR, type Instant } from '../../support/time.ts';
import type { ActionsContext, Order } from '../actions/action.ts';
import { pauseOrder, retryOrder } from '../actions/orders.ts';

/** Turning a policy on must not stir up failures that people have long since judged. */
const MAX_FAILURE_AGE_MS = HOUR;

export interface Proposal {
  /** A policy acts once for each of these, ever. */
  subject: string;
  /** Undefined when, on a closer look, it is not one to act on. */
  order(): Order | undefined | Promise<Order | undefined>;
}

type Of<Type extends Policy['type']> = Extract<Policy, { type: Type }>;
type Covers = (dag: Dag) => boolean;

function recentFailures({ findings, snapshot }: ActionsContext, covers: Covers, now: Instant) {
  return (findings.last?.findings ?? []).flatMap(({ kind, dagId, runId, facts = {} }) => {
    const dag = kind === 'run_failed' ? snapshot.dags.get(dagId ?? '') : undefined;
    const isRecent = dag && now - Date.parse(String(facts.ended_at)) <= MAX_FAILURE_AGE_MS;
    return isRecent && runId !== undefined && covers(dag) ? [{ dag, key: { dagId: dag.dagId, runId }, facts }] : [];
  });
}

function retries(
  context: ActionsContext,
  { classes }: Of<'retry_transient'>,
  covers: Covers,
  now: Instant,
): Proposal[] {
  return recentFailures(context, covers, now)
    .filter(({ facts }) => classes.some((name) => name === facts.failure_class))
    .map(({ key }) => ({
      // Without the policy's name, so that neither a second policy nor a new name retries a run again.
      subject: `retry ${key.dagId} ${key.runId}`,
      async order() {
        const run = await context.diagnosis.explainRun(Scope.all, key);
        if (run?.state !== 'failed' || run.failedTasks.length === 0) return undefined;
        const canHelp = run.failedTasks.every(
          (task) => classes.includes(task.failureClass) && task.retryable !== false,
        );
        return canHelp ? retryOrder(context, key, { failure_class: run.failureClass }) : undefined;
      },
    }));
}

function pauses(context: ActionsContext, { failures }: Of<'pause_after_failures'>, covers: Covers, now: Instant) {
  return recentFailures(context, covers, now)
    .filter(({ facts }) => Number(facts.consecutive_failures) >= failures)
    .map(
      ({ dag, key, facts }): Proposal => ({
        // Whoever resumes the DAG is not overruled until another run fails.
        subject: `pause ${key.dagId} ${key.runId}`,
        order: () => pauseOrder(context, dag, 'pause', { consecutive_failures: facts.consecutive_failures }),
      }),
    );
}

async function overBudget(context: ActionsContext, policy: Of<'pause_over_budget'>, covers: Covers, now: Instant) {
  const dags = [...context.snapshot.dags.values()].filter(covers);
  const costs = await context.costs.monthToDateByDag(Scope.of(dags.map((dag) => dag.dagId)), now);
  const month = new Date(now).toISOString().slice(0, 7);
  return dags.flatMap((dag): Proposal[] => {
    const estimate = costs.get(dag.dagId)?.estimatedUsd ?? 0;
    if (estimate <= policy.monthly_usd) return [];
    const reason = { estimated_cost_usd: estimate, monthly_usd: policy.monthly_usd };
    const subject = `budget ${dag.dagId} ${month} ${policy.monthly_usd}`;
    return [{ subject, order: () => pauseOrder(context, dag, 'pause', reason) }];
  });
}

export async function proposalsOf(
  context: ActionsContext,
  policy: Policy,
  isChosen: Covers,
  now: Instant,
): Promise<Proposal[]> {
  const covers: Covers = (dag) => dag.isActive && !dag.isPaused && !dag.isOutside && isChosen(dag);
  switch (policy.type) {
    case 'retry_transient':
      return retries(context, policy, covers, now);
    case 'pause_after_failures':
      return pauses(context, policy, covers, now);
    case 'pause_over_budget':
      return overBudget(context, policy, covers, now);
  }
}
