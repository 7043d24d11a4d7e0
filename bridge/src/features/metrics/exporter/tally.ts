import type { TaskInstance } from '../../../airflow/model.ts';

/** One DAG's runs and task instances, by state. */
export class Tally {
  readonly runs = new Map<string, number>();
  /** By state and then task id: there are far fewer states than tasks, and so fewer maps. */
  readonly tasks = new Map<string, Map<string, number>>();

  addRun(state: string, count = 1): void {
    this.runs.set(state, (this.runs.get(state) ?? 0) + count);
  }

  addTask({ taskId, state }: Pick<TaskInstance, 'taskId' | 'state'>, count = 1): void {
    const byTask = this.tasks.get(state ?? 'none') ?? new Map<string, number>();
    this.tasks.set(state ?? 'none', byTask.set(taskId, (byTask.get(taskId) ?? 0) + count));
  }

  addAll(other: Tally): void {
    for (const [state, count] of other.runs) this.addRun(state, count);
    for (const [state, byTask] of other.tasks) {
      for (const [taskId, count] of byTask) this.addTask({ taskId, state }, count);
    }
  }
}
