import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readLogFileTail } from './task-log-files.ts';

test("reads the end of the last attempt's log, and never another DAG's", async () => {
  const folder = await mkdtemp(join(tmpdir(), 'watcher-logs-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const directory = join(folder, 'dag_id=a/run_id=r/task_id=t');
  await mkdir(directory, { recursive: true });
  for (const attempt of [9, 10])
    await writeFile(join(directory, `attempt=${attempt}.log`), `log of attempt ${attempt}`);
  const task = { dagId: 'a', runId: 'r', taskId: 't', mapIndex: -1, attempt: 10 };

  expect(await readLogFileTail(folder, task, 10)).toBe('attempt 10');
  expect(await readLogFileTail(folder, { ...task, attempt: 11 }, 10)).toBeNull();
  expect(await readLogFileTail(folder, { ...task, dagId: 'b', runId: 'x/../../dag_id=a/run_id=r' }, 10)).toBeNull();
});
