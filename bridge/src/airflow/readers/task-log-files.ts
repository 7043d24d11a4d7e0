import { open, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { TaskAttempt } from '../rest/task-log.ts';

/** The end of a task's last log under Airflow's default file names, or null where there is none to read. */
export async function readLogFileTail(folder: string, task: TaskAttempt, maxBytes: number): Promise<string | null> {
  const parts = [`dag_id=${task.dagId}`, `run_id=${task.runId}`, `task_id=${task.taskId}`];
  if (task.mapIndex >= 0) parts.push(`map_index=${task.mapIndex}`);
  // Whoever triggers a run chooses its id, which must not lead to another DAG's logs.
  if (parts.some((part) => part.split(/[/\\]/).includes('..'))) return null;
  try {
    const directory = join(folder, ...parts);
    const attempts = (await readdir(directory)).map((name) => Number(/^attempt=(\d+)\.log$/.exec(name)?.[1] ?? 0));
    const last = Math.max(...attempts);
    if (last < task.attempt) return null;
    const file = await open(join(directory, `attempt=${last}.log`));
    try {
      const position = Math.max(0, (await file.stat()).size - maxBytes);
      const { buffer, bytesRead } = await file.read({ buffer: Buffer.alloc(maxBytes), position });
      return buffer.toString('utf8', 0, bytesRead);
    } finally {
      await file.close();
    }
  } catch {
    return null;
  }
}
