import type { Knex } from 'knex';

export async function createTaskErrors(_db: Knex): Promise<void> {}
