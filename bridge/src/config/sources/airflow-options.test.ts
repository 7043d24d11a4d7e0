// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the files under test use this syntax
import { expect, test } from 'vitest';
import { configFrom, problemsFrom } from '../../../test/config-files.ts';

const NO_URI = { AIRFLOW_WATCHER_DB_URI: undefined };
const secretsFrom = (cfg: string, env = {}) => configFrom(env, { 'airflow.cfg': cfg }).access.identitySecrets;

test("needs nothing but Airflow's own file", () => {
  const cfg = `
[database]
sql_alchemy_conn = postgresql+psycopg2://airflow:p%%40ss@$DB_HOST/airflow
sql_alchemy_schema = meta
[scheduler]
scheduler_health_check_threshold = 90
[webserver]
base_url = https://example.com/airflow
secret_key = two
[api]
secret_key = three`;
  const env = {
    ...NO_URI,
    DB_HOST: 'db',
    AIRFLOW_CONFIG: '~/etc/a.cfg',
    AIRFLOW_WATCHER_DB_READ_URI: 'postgres://r/a',
  };
  expect(configFrom(env, { 'etc/a.cfg': cfg })).toMatchObject({
    database: { target: { host: 'db', password: 'p@ss', schema: 'meta' }, replica: { host: 'r', schema: 'meta' } },
    sync: { heartbeatTimeoutSeconds: 90 },
    airflow: { baseUrl: 'https://example.com/airflow' },
    access: { identitySecrets: ['three', 'two'] },
  });
});

test("Watcher's own secret replaces Airflow's", () => {
  expect(secretsFrom('[api]\nsecret_key = theirs', { AIRFLOW_WATCHER_SECRET: 'ours' })).toEqual(['ours']);
});

test('a variable wins over the file, even under its old name', () => {
  const env = { ...NO_URI, AIRFLOW__CORE__SQL_ALCHEMY_CONN: 'sqlite:////old.db' };
  const { database } = configFrom(env, { 'airflow.cfg': '[database]\nsql_alchemy_conn = sqlite:////file.db' });
  expect(database.target).toEqual({ dialect: 'sqlite', file: '/old.db' });
});

test.each([
  ['[api]\nsecret_key: a=b:c\nSecret_Key = ignored', 'a=b:c'],
  ['[api]\nsecret_key = "a" # b ; c', '"a" # b ; c'],
  ['[api]\n  other = 1\n  secret_key = a\n  # note\n    b\n', 'a\nb'],
  ['[api]\nsecret_key = 100%% $UNSET ${PART}', '100% $UNSET part'],
  ['[DEFAULT]\nstem = a\n[api]\nsecret_key = %(stem)s-b', 'a-b'],
  ['[DEFAULT]\nsecret_key = a\n[api]', 'a'],
  ['[api]\nsecret_key_cmd = printf "%%s-%%s" \'a b\' c\\ d', 'a b-c d'],
  ['[api]\nsecret_key_cmd = echo kept', 'kept\n'],
])('reads %j as Airflow does', (cfg, secret) => {
  expect(secretsFrom(cfg, { PART: 'part', PATH: process.env.PATH })).toEqual([secret]);
});

test('runs a command for the database URL', () => {
  const env = { ...NO_URI, PATH: process.env.PATH, AIRFLOW__DATABASE__SQL_ALCHEMY_CONN_CMD: 'cat uri' };
  expect(configFrom(env, { uri: 'mysql://db/airflow\n' }).database.target).toMatchObject({ database: 'airflow' });
});

test.each([
  ['sh -c "echo hunter2 >&2; exit 3"', 'the command exited with 3'],
  ['no-such-program hunter2', 'the command cannot be started (ENOENT)'],
  ['echo "hunter2', 'a quote in the command is not closed'],
  ['true', 'the command printed nothing'],
])('names the failure of %s', (command, cause) => {
  const env = { PATH: process.env.PATH, AIRFLOW__API__SECRET_KEY_CMD: command };
  expect(problemsFrom(env)).toEqual([`AIRFLOW__API__SECRET_KEY_CMD: ${cause}`]);
});

test('says that a secrets backend is out of reach', () => {
  expect(() => configFrom({ ...NO_URI, AIRFLOW__DATABASE__SQL_ALCHEMY_CONN_SECRET: 'conn' })).toThrow(
    'secrets backend',
  );
});

test.each([
  ['a = 1', 'airflow.cfg line 1: a key stands before the first [section]'],
  ['[api]\nhunter2', 'airflow.cfg line 2: expected [section] or key = value'],
  ['[api]\na = 1\na = 2', 'airflow.cfg line 3: this key already has another value on line 2'],
  ['[watcher]\nsmtp_host = mail\n  smtp_password = hunter2', expect.stringMatching(/line 2.*next line indented\?$/)],
])('refuses %j', (cfg, problem) => {
  expect(problemsFrom({}, { 'airflow.cfg': cfg })).toEqual([problem]);
});
