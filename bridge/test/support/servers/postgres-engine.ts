import { existsSync } from 'node:fs';
import { join } from 'node:path';
import knex from 'knex';
import pg from 'pg';
import { freePort, startPostgres } from '../../../../demo/src/postgres.ts';
import { DATABASE, type Engine, type Login, OWNER, READER } from './engine.ts';

const { TIMESTAMP, TIMESTAMPTZ, JSON: JSON_TEXT, JSONB, INT8 } = pg.types.builtins;
const types = new pg.TypeOverrides();
for (const type of [TIMESTAMP, TIMESTAMPTZ, JSON_TEXT, JSONB]) types.setTypeParser(type, String);
types.setTypeParser(INT8, Number);

export const postgresEngine: Engine = {
  async start(folder, wantedPort) {
    const port = wantedPort ?? (await freePort());
    const dataDir = join(folder, 'data');
    const isNew = !existsSync(dataDir);
    const server = await startPostgres({ dataDir, port });
    if (isNew) await createDatabase(server.url('postgres'));
    const url = ({ user, password }: Login) => `postgresql://${user}:${password}@127.0.0.1:${port}/${DATABASE}`;
    const connection = { connectionString: url(OWNER), options: '-c timezone=UTC', types };
    return { port, url, connect: () => knex({ client: 'pg', connection, pool: { min: 0 } }), stop: server.stop };
  },

  async addReader(sql) {
    await sql.raw(`create role ${READER.user} login password '${READER.password}'`);
    await sql.raw(`grant select on all tables in schema public to ${READER.user}`);
  },
};

async function createDatabase(superuserUrl: string) {
  const client = new pg.Client(superuserUrl);
  await client.connect();
  await client.query(`create role ${OWNER.user} login superuser password '${OWNER.password}'`);
  await client.query(`create database ${DATABASE} owner ${OWNER.user}`);
  await client.query(`alter database ${DATABASE} set timezone = 'America/St_Johns'`);
  await client.end();
}
