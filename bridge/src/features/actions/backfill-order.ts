// A backfill goes run by run on Airflow 3 too: its own works on a whole range, which could touch more than the plan shows.
import type { Dag, RunKey } from '../../airflow/model.ts';
import { createRun } from '../../airflow/rest/dag-commands.ts';
import type { Caller } from '../../auth/caller.ts';
import { backendDown, RequestError } from '../../support/errors.ts';
import { formatInstant } from '../../support/time.ts';
import { keyOfRow } from '../../sync/history-writer.ts';
import { readPeriod } from '../common/period.ts';
import { plural } from '../common/wording.ts';
import { findRunWithTasks } from '../dags/run-tasks.queries.ts';
import { activeStructureOf } from '../dags/task-graph.rules.ts';
import { findDownstreamRuns, findGaps, type Gap, statusOfGap } from '../pipelines/gaps.queries.ts';
import type { ActionsContext, Order, Plan, Step } from './action.ts';
import type { Change } from './actions.schemas.ts';
import { pausedWarning, retryStepOf } from './orders.ts';
import { requireRight } from './rights.ts';

export interface BackfillRequest {
  since?: string;
  until?: string;
  include_downstream: boolean;
  max_runs: number;
}

const notSupported = (message: string): RequestError => new RequestError(409, 'NOT_SUPPORTED', message);

function creationOf({ airflow, snapshot }: ActionsContext, dagId: string, { logicalAt, dueAt }: Gap): Step {
  const schedule = activeStructureOf(snapshot, dagId)?.schedule;
  const hasInterval = dueAt > logicalAt;
  if (hasInterval && schedule?.rules === '2.7') {
    throw notSupported("Airflow 2.7's API cannot give a run its data interval; use `airflow dags backfill`");
  }
  const runId = `watcher_backfill__${formatInstant(logicalAt)}`;
  const description = `Create a run of ${dagId} for ${formatInstant(logicalAt)}`;
  const change: Change = { type: 'create_run', pipeline_id: dagId, airflow_run_id: runId, description };
  const run = { dagId, runId, logicalAt, intervalEndAt: hasInterval ? dueAt : undefined };
  return { change, run: async () => ((await createRun(airflow, run)) ? change : null) };
}

async function planBackfill(
  context: ActionsContext,
  caller: Caller,
  { dagId }: Dag,
  request: BackfillRequest,
): Promise<Plan> {
  const now = context.clock();
  const period = readPeriod(request);
  const { isStale, problem } = context.sync.freshness(now);
  if (isStale) throw backendDown(`The gaps are not known: ${problem}`);
  const found = await findGaps(context, dagId, period, now);
  if (!found) throw notSupported(`${dagId} has no timetable that Watcher can follow, so it has no gaps to fill`);

  const steps: Step[] = [];
  let unretryable = 0;
  async function addRetry(key: RunKey): Promise<void> {
    requireRight(caller, 'run.retry', key.dagId);
    const run = await findRunWithTasks(context, caller.scope, key);
    const step = run && retryStepOf(context, run);
    if (step) steps.push(step);
    else unretryable++;
  }

  const open = found.gaps.filter((gap) => statusOfGap(gap) !== 'unfinished');
  const gaps = open.slice(0, request.max_runs);
  for (const gap of gaps) {
    if (gap.run) await addRetry({ dagId, runId: gap.run.runId });
    else steps.push(creationOf(context, dagId, gap));
  }
  // Datasets and triggers start their downstream by themselves.
  const downstream = request.include_downstream ? await findDownstreamRuns(context, caller.scope, dagId, gaps) : [];
  const waiting = downstream.filter(({ state, via }) => state === 'failed' && (via === 'sensor' || via === 'marker'));
  for (const run of waiting) await addRetry(keyOfRow(run));

  const left = open.length - gaps.length;
  const earlier = gaps.filter(({ dueAt }) => dueAt < (found.firstRunAt ?? -Infinity)).length;
  const warnings = [
    ...pausedWarning(context, dagId),
    ...(earlier > 0
      ? [`It fills ${plural(earlier, 'gap')} from before the first known run; Airflow may have run and cleaned those.`]
      : []),
    ...(left > 0 ? [`It leaves ${plural(left, 'later gap')} for another backfill.`] : []),
    ...(unretryable > 0 ? [`It leaves ${plural(unretryable, 'failed run')} with no failed task to clear.`] : []),
    ...(found.from > (period.since ?? Infinity) ? [`The history begins at ${formatInstant(found.from)}.`] : []),
  ];
  return { steps, warnings };
}

export function backfillOrder(context: ActionsContext, caller: Caller, dag: Dag, request: BackfillRequest): Order {
  const plan = () => planBackfill(context, caller, dag, request);
  return { kind: 'pipeline.backfill', dagId: dag.dagId, parameters: request, plan };
}
