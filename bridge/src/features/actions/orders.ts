// Retry, annotate, pause and resume.
import { type Dag, isUnfinished, type RunKey, type RunWithTasks } from '../../airflow/model.ts';
import {
  clearFailedTasks,
  clearTasks,
  MAX_NOTE_LENGTH,
  readRunNote,
  setPaused,
  writeRunNote,
} from '../../airflow/rest/dag-commands.ts';
import { Scope } from '../../auth/scope.ts';
import { compareText } from '../../support/collections.ts';
import { notFound, RequestError } from '../../support/errors.ts';
import { listed, plural } from '../common/wording.ts';
import { findRunWithTasks } from '../dags/run-tasks.queries.ts';
import { findDownstreamTasks } from '../dags/task-graph.rules.ts';
import { type ActionsContext, type Order, type Step, stepOf } from './action.ts';
import type { Change } from './actions.schemas.ts';

const TASKS_NAMED = 5;

const nothingToDo = (message: string): RequestError => new RequestError(409, 'NOTHING_TO_DO', message);

export const pausedWarning = ({ snapshot }: ActionsContext, dagId: string): string[] =>
  snapshot.dags.get(dagId)?.isPaused ? [`${dagId} is paused, so nothing will run until it is resumed.`] : [];

function clearing({ dagId, runId }: RunKey, taskIds: string[]): Change {
  const description = `Clear ${listed(taskIds, TASKS_NAMED)} in ${dagId} ${runId}`;
  return { type: 'clear_tasks', pipeline_id: dagId, airflow_run_id: runId, task_ids: taskIds, description };
}

/** Undefined for a run without a failed task. Of a mapped task, only the instances that failed run again. */
export function retryStepOf({ airflow, snapshot }: ActionsContext, { run, tasks }: RunWithTasks): Step | undefined {
  const idsIn = (...states: string[]) =>
    new Set(tasks.filter(({ state }) => states.includes(state ?? '')).map((task) => task.taskId));
  const broken = idsIn('failed', 'upstream_failed');
  if (broken.size === 0) return undefined;

  // A task such as a clean-up runs despite a failure upstream, and must run again after the retry.
  const structure = snapshot.parsedDags.get(run.dagId)?.structure;
  const failed = [...idsIn('failed')];
  const downstream = new Set(structure ? failed.flatMap((taskId) => findDownstreamTasks(structure, taskId)) : []);
  const ranAnyway = [...idsIn('success', 'skipped')].filter((id) => downstream.has(id) && !broken.has(id));
  const all = [...new Set([...failed, ...broken, ...ranAnyway])];
  const inPlanOrder = (a: string, b: string) => all.indexOf(a) - all.indexOf(b) || compareText(a, b);

  return {
    change: clearing(run, all),
    async run() {
      const calls = [() => clearFailedTasks(airflow, run)];
      if (ranAnyway.length > 0) calls.push(() => clearTasks(airflow, run, ranAnyway));
      // A finished run is queued by the last call; in a live one, the downstream must not be free before its upstream.
      if (!isUnfinished(run)) calls.reverse();
      const cleared: string[] = [];
      for (const call of calls) cleared.push(...(await call()));
      return cleared.length > 0 ? clearing(run, cleared.sort(inPlanOrder)) : null;
    },
  };
}

async function requireLiveRun(context: ActionsContext, key: RunKey): Promise<RunWithTasks> {
  const found = await findRunWithTasks(context, Scope.of([key.dagId]), key);
  if (!found) throw notFound('Airflow no longer has this run');
  return found;
}

export function retryOrder(context: ActionsContext, key: RunKey, parameters = {}): Order {
  return {
    kind: 'run.retry',
    ...key,
    parameters,
    async plan() {
      const found = await requireLiveRun(context, key);
      const step = retryStepOf(context, found);
      if (!step) throw nothingToDo('No task of this run has failed');
      return { steps: [step], warnings: pausedWarning(context, key.dagId), retriedEndAt: found.run.endAt };
    },
  };
}

/** Airflow would name Watcher's own user as the author, so the note is signed. It goes below any that is there. */
export function annotateOrder(context: ActionsContext, key: RunKey, note: string, author: string): Order {
  const { airflow } = context;
  const description = `Add a note to ${key.dagId} ${key.runId}`;

  async function addNote(): Promise<void> {
    const whole = [await readRunNote(airflow, key), `${note} (${author})`].filter(Boolean).join('\n\n');
    const excess = [...whole].length - MAX_NOTE_LENGTH;
    if (excess > 0) {
      const message = `With the run's earlier notes, this is ${plural(excess, 'character')} more than Airflow keeps`;
      throw new RequestError(409, 'NOTE_TOO_LONG', message);
    }
    await writeRunNote(airflow, key, whole);
  }

  return {
    kind: 'run.annotate',
    ...key,
    parameters: { note },
    async plan() {
      await requireLiveRun(context, key);
      const change: Change = { type: 'add_note', pipeline_id: key.dagId, airflow_run_id: key.runId, description };
      return { steps: [stepOf(change, addNote)], warnings: [] };
    },
  };
}

/** It calls Airflow even when our copy says that there is no need, since that copy may be a poll behind. */
export function pauseOrder(context: ActionsContext, dag: Dag, type: 'pause' | 'resume', parameters = {}): Order {
  const { airflow, snapshot } = context;
  const { dagId } = dag;
  const isPause = type === 'pause';
  const change: Change = { type, pipeline_id: dagId, description: `${isPause ? 'Pause' : 'Resume'} ${dagId}` };

  function warningsOf(): string[] {
    if (dag.isPaused === isPause) return [`${dagId} was ${isPause ? 'already' : 'not'} paused when last read.`];
    if (!isPause) {
      const catchesUp = snapshot.parsedDags.get(dagId)?.structure?.schedule.catchUp;
      return catchesUp ? ['It catches up: Airflow will run every interval that it has missed.'] : [];
    }
    const unfinished = [...snapshot.unfinishedRuns.values()].filter(({ run }) => run.dagId === dagId).length;
    return unfinished > 0 ? [`${plural(unfinished, 'unfinished run')} will start no further task.`] : [];
  }

  return {
    kind: `pipeline.${type}`,
    dagId,
    parameters,
    plan: () => ({ steps: [stepOf(change, () => setPaused(airflow, dagId, isPause))], warnings: warningsOf() }),
  };
}
