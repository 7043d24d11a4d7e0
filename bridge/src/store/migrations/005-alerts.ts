import type { Knex } from 'knex';

export async function createAlerts(_db: Knex): Promise<void> {}
