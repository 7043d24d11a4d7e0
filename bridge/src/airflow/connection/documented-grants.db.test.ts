import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openUrl } from '../../../test/connection/open-url.ts';
import { airflowTemplate } from '../../../test/support/airflow-template.ts';
import { startServer } from '../../../test/support/servers/start-server.ts';

const page = readFileSync(new URL('../../../../docs/databases.md', import.meta.url), 'utf8');
const [postgres, mysql] = [...page.matchAll(/```sql\n(.*?)```/gs)].map(([, sql]) => sql.replaceAll('watcher', 'least'));

async function grantOnMysql(knex) {
  const [createUser, listGrants] = mysql.split(';\n');
  await knex.raw(createUser);
  const [rows] = await knex.raw(listGrants);
  for (const row of rows) await knex.raw(Object.values(row)[0]);
}

test.each([
  ['postgres', '2.11'],
  ['postgres', '3'],
  ['mysql', '3'],
])("the documented grants on %s open Airflow %s's runs but not its secrets", async (dialect, version) => {
  const server = await startServer(dialect, await airflowTemplate({ version, dialect }));
  await (dialect === 'mysql' ? grantOnMysql(server.knex) : server.knex.raw(postgres));
  const database = openUrl(server.url({ user: 'least', password: 'password' }));
  const tables = [...(await database.listColumns()).keys()];
  expect(tables).toEqual(expect.arrayContaining(['dag', 'dag_run', 'task_instance', 'serialized_dag', 'ab_user']));
  expect(tables).not.toContain('variable');
  await expect(database.read(database.from('connection'))).rejects.toMatchObject({ fault: 'denied' });
});
