import type { Knex } from 'knex';

export async function createOutbox(_db: Knex): Promise<void> {}
