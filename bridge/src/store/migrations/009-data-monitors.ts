import type { Knex } from 'knex';

export async function createDataMonitors(_db: Knex): Promise<void> {}
