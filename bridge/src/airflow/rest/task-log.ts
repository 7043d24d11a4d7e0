import type { TaskInstance } from '../model.ts';
import type { AirflowRestClient } from './rest-client.ts';

export type TaskAttempt = Pick<TaskInstance, 'dagId' | 'runId' | 'taskId' | 'mapIndex' | 'attempt'>;

/** The API cannot start at the end, so the log streams through and only its last bytes are held. */
export function fetchLogTail(
  client: AirflowRestClient,
  { dagId, runId, taskId, mapIndex, attempt }: TaskAttempt,
  maxBytes: number,
  signal?: AbortSignal,
): Promise<string> {
  const call = {
    path: ['dags', dagId, 'dagRuns', runId, 'taskInstances', taskId, 'logs', Math.max(1, attempt)],
    query: { full_content: true, map_index: mapIndex },
    accept: client.major === 3 ? 'application/x-ndjson' : 'text/plain',
    signal,
  };
  return client.call(call, async ({ body }) => {
    let tail = Buffer.alloc(0);
    for await (const chunk of body ?? []) tail = Buffer.concat([tail, chunk]).subarray(-maxBytes);
    return tail.toString();
  });
}
