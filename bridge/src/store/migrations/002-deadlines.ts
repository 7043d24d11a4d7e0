import type { Knex } from 'knex';

export async function createDeadlines(_db: Knex): Promise<void> {}
