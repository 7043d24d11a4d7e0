/** A batch this small is gone before the garbage collector has had to copy it. */
const TASKS_PER_BATCH = 1500;
const MIN_RUNS = 5;
const MAX_RUNS = 1000;

/** How many runs to read at a time, so that a batch holds about the same number of tasks whatever the DAGs are like. */
export class BatchSize {
  runs = 100;

  learn(runs: number, tasks: number): void {
    if (runs === 0) return;
    const fitting = Math.floor((TASKS_PER_BATCH * runs) / Math.max(tasks, 1));
    this.runs = Math.max(MIN_RUNS, Math.min(fitting, this.runs * 2, MAX_RUNS));
  }
}
