// The calls that change something in Airflow, alike for its two APIs.
import { z } from 'zod';
import { formatInstant, type Instant } from '../../support/time.ts';
import type { RunKey } from '../model.ts';
import { type AirflowRestClient, AirflowRestError } from './rest-client.ts';

/** Airflow's own limit. */
export const MAX_NOTE_LENGTH = 1000;

const clearedSchema = z.object({ task_instances: z.array(z.object({ task_id: z.string() })) });
const notedSchema = z.object({ note: z.string().nullish() });

function read<T>(schema: z.ZodType<T>, answer: unknown): T {
  const parsed = schema.safeParse(answer);
  if (!parsed.success) throw new AirflowRestError('failed', "Airflow's API gave an answer that Watcher cannot read");
  return parsed.data;
}

const pathOf = ({ dagId, runId }: RunKey): string[] => ['dags', dagId, 'dagRuns', runId];

async function clear(client: AirflowRestClient, { dagId, runId }: RunKey, choice: object): Promise<string[]> {
  const body = { dag_run_id: runId, dry_run: false, ...choice };
  const answer = await client.json({ method: 'POST', path: ['dags', dagId, 'clearTaskInstances'], body });
  return [...new Set(read(clearedSchema, answer).task_instances.map((task) => task.task_id))];
}

/** Clears the instances that failed or were blocked by a failure, and queues the run. Gives their task ids. */
export const clearFailedTasks = (client: AirflowRestClient, run: RunKey): Promise<string[]> =>
  clear(client, run, { only_failed: true, reset_dag_runs: true });

/** Clears these tasks whatever their state. A finished run stays finished, so they do not start yet. */
export const clearTasks = (client: AirflowRestClient, run: RunKey, taskIds: string[]): Promise<string[]> =>
  clear(client, run, { task_ids: taskIds, only_failed: false, reset_dag_runs: false });

export async function setPaused(client: AirflowRestClient, dagId: string, isPaused: boolean): Promise<void> {
  const query = { update_mask: 'is_paused' };
  await client.json({ method: 'PATCH', path: ['dags', dagId], query, body: { is_paused: isPaused } });
}

export async function readRunNote(client: AirflowRestClient, run: RunKey): Promise<string> {
  return read(notedSchema, await client.json({ path: pathOf(run) })).note ?? '';
}

export async function writeRunNote(client: AirflowRestClient, run: RunKey, note: string): Promise<void> {
  const call =
    client.major === 2 ? { path: [...pathOf(run), 'setNote'] } : { path: pathOf(run), query: { update_mask: 'note' } };
  await client.json({ method: 'PATCH', ...call, body: { note } });
}

export interface NewRun extends RunKey {
  logicalAt: Instant;
  /** Without it, Airflow infers the interval that ends before the logical date. */
  intervalEndAt?: Instant;
}

/** False when that logical date has a run already. */
export async function createRun(client: AirflowRestClient, run: NewRun): Promise<boolean> {
  const date = formatInstant(run.logicalAt);
  const interval = run.intervalEndAt !== undefined && {
    data_interval_start: date,
    data_interval_end: formatInstant(run.intervalEndAt),
  };
  const body = { dag_run_id: run.runId, logical_date: date, ...interval };
  try {
    await client.json({ method: 'POST', path: ['dags', run.dagId, 'dagRuns'], body });
    return true;
  } catch (error) {
    if (error instanceof AirflowRestError && error.status === 409) return false;
    throw error;
  }
}
