import type { Airflow } from '../schema.ts';

/** Which of these runs have a row in Airflow 3's `deadline` table, by their row ids. */
export async function readRunsWithDeadlines({ database }: Airflow, sourceIds: number[]): Promise<Set<number>> {
  const query = database.from('deadline').distinct('dagrun_id').whereIn('dagrun_id', sourceIds);
  return new Set((await database.read<{ dagrun_id: number }>(query)).map((row) => row.dagrun_id));
}
