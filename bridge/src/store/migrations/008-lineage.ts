import type { Knex } from 'knex';

export async function createLineage(_db: Knex): Promise<void> {}
