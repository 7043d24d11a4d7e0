import { LRUCache } from 'lru-cache';
import type { TaskInstance } from '../../../airflow/model.ts';

/** Many DAGs have a task of the same name, and then hold one copy of its key. */
const recentKeys = new LRUCache<string, string>({ max: 2000 });

/** One DAG's runs and task instances, by state. One is kept for every DAG, so it has a single map. */
export class Tally {
  /** By a run's state, or by a task's state and id with a space between. */
  private readonly counts = new Map<string, number>();

  addRun(state: string): void {
    this.add(state, 1);
  }

  addTask({ taskId, state }: Pick<TaskInstance, 'taskId' | 'state'>): void {
    this.add(`${state ?? 'none'} ${taskId}`, 1);
  }

  addAll(other: Tally): void {
    for (const [key, count] of other.counts) this.add(key, count);
  }

  runs(): [state: string, count: number][] {
    return [...this.counts].filter(([key]) => !key.includes(' '));
  }

  *tasks(): Generator<[state: string, taskId: string, count: number]> {
    for (const [key, count] of this.counts) {
      const space = key.indexOf(' ');
      if (space >= 0) yield [key.slice(0, space), key.slice(space + 1), count];
    }
  }

  private add(key: string, count: number): void {
    const before = this.counts.get(key);
    if (before === undefined && !recentKeys.has(key)) recentKeys.set(key, key);
    this.counts.set(before === undefined ? (recentKeys.get(key) ?? key) : key, (before ?? 0) + count);
  }
}
