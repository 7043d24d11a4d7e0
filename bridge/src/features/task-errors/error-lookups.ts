import { LRUCache } from 'lru-cache';
import { taskKeyOf } from '../../airflow/model.ts';
import { readWorkerLoss } from '../../airflow/readers/lost-tasks.ts';
import { readLogFileTail } from '../../airflow/readers/task-log-files.ts';
import { type AirflowRestClient, AirflowRestError } from '../../airflow/rest/rest-client.ts';
import { fetchLogTail, type TaskAttempt } from '../../airflow/rest/task-log.ts';
import { messageOf } from '../../support/errors.ts';
import { type Instant, MINUTE } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import { type ErrorText, findErrorInLog } from './error-text.ts';
import { type ErrorSource, saveTaskError } from './task-errors.store.ts';

const TAIL_BYTES = 64 * 1024;
const MAX_WAITING = 1000;
export const LOOK_AGAIN_AFTER_MS = MINUTE;

export type FailedAttempt = TaskAttempt & { startAt: Instant | null; endAt: Instant };

/**
 * Finds the errors that no listener reported. It works in the background, one task at a time: Airflow 2's few web
 * workers may all be waiting on the bridge.
 */
export class ErrorLookups {
  private readonly waiting = new Map<string, FailedAttempt>();
  private readonly askedAt = new LRUCache<string, Instant>({ max: 5 * MAX_WAITING });
  private readonly stopping = new AbortController();
  private working?: Promise<void>;
  private apiRestsUntil = -Infinity;

  constructor(
    private readonly services: Services,
    private readonly rest: AirflowRestClient,
  ) {}

  request(task: FailedAttempt): void {
    const { sync, clock } = this.services;
    const key = `${task.endAt} ${taskKeyOf(task)}`;
    const wasJustAsked = clock() - (this.askedAt.get(key) ?? -Infinity) < LOOK_AGAIN_AFTER_MS;
    if (!sync.isLeader || wasJustAsked || this.waiting.size >= MAX_WAITING) return;
    this.askedAt.set(key, clock());
    this.waiting.set(key, task);
    this.working ??= this.work().finally(() => {
      this.working = undefined;
    });
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.working;
  }

  private async work(): Promise<void> {
    for (const [key, task] of this.waiting) {
      if (this.stopping.signal.aborted) return;
      await this.lookUp(task).catch((error) =>
        this.services.logger.debug(`No error text for a task of ${task.dagId}: ${messageOf(error)}`),
      );
      this.waiting.delete(key);
    }
  }

  private async lookUp(task: FailedAttempt): Promise<void> {
    const logged = task.startAt === null ? null : findErrorInLog((await this.readTail(task)) ?? '');
    if (logged) return this.save(task, 'log', logged);
    const loss = task.startAt === null ? null : await readWorkerLoss(this.services.sync.airflow, task, task.startAt);
    if (loss) await this.save(task, 'database', { line: loss, detail: null });
  }

  private async readTail(task: FailedAttempt): Promise<string | null> {
    const { config, clock, logger } = this.services;
    const local = await readLogFileTail(config.taskErrors.logFolder, task, TAIL_BYTES);
    if (local !== null || !this.rest.isConfigured || clock() < this.apiRestsUntil) return local;
    try {
      return await fetchLogTail(this.rest, task, TAIL_BYTES, this.stopping.signal);
    } catch (error) {
      const isAboutThisTask = error instanceof AirflowRestError && error.fault === 'not_found';
      if (!isAboutThisTask && !this.stopping.signal.aborted) {
        this.apiRestsUntil = clock() + LOOK_AGAIN_AFTER_MS;
        logger.warn(`A task's log could not be read: ${messageOf(error)}`);
      }
      return null;
    }
  }

  private save(task: FailedAttempt, source: ErrorSource, { line, detail }: ErrorText): Promise<void> {
    const key = { dag_id: task.dagId, run_id: task.runId, task_id: task.taskId, map_index: task.mapIndex };
    const times = { failed_at: task.endAt, received_at: this.services.clock() };
    const row = { ...key, ...times, source, error_line: line, detail };
    return saveTaskError(this.services.store, row, task.startAt ?? task.endAt);
  }
}
