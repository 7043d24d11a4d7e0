import type { Knex } from 'knex';

export async function createActions(_db: Knex): Promise<void> {}
