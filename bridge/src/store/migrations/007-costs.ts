import type { Knex } from 'knex';

export async function createCosts(_db: Knex): Promise<void> {}
