import { type RunKey, runKeyOf } from '../../airflow/model.ts';

const PREFIX = 'run_';

/** It follows from the two ids alone, so it outlives a restore of either database. */
export const runIdOf = (key: RunKey): string => PREFIX + Buffer.from(runKeyOf(key)).toString('base64url');

export function parseRunId(id: string): RunKey | undefined {
  const text = Buffer.from(id.slice(PREFIX.length), 'base64url').toString();
  const split = text.indexOf(' ');
  const key = { dagId: text.slice(0, split), runId: text.slice(split + 1) };
  return split > 0 && !text.includes('\0') && runIdOf(key) === id ? key : undefined;
}
