import type { AirflowDatabase } from '../database.ts';

/** The id of a user of the FAB auth manager; undefined for one who was deleted. */
export async function readUserId(database: AirflowDatabase, username: string): Promise<number | undefined> {
  const [row] = await database.read<{ id: number }>(database.from('ab_user').where({ username }).select('id'));
  return row?.id;
}
