import { afterEach, expect, test, vi } from 'vitest';
import { folderWith } from '../../test/config-files.ts';
import { allSettings } from '../config/config.ts';
import { configCommand } from './config-command.ts';

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

function run(files, ...args) {
  const folder = folderWith(files);
  for (const name of Object.keys(process.env)) if (name.startsWith('AIRFLOW')) vi.stubEnv(name, undefined);
  vi.stubEnv('AIRFLOW_HOME', folder);
  vi.spyOn(process, 'cwd').mockReturnValue(folder);
  let output = '';
  const write = (text) => {
    output += text.replaceAll(`${folder}/`, '');
  };
  configCommand().exitOverride().configureOutput({ writeOut: write, writeErr: write }).parse(args, { from: 'user' });
  return output;
}

test('prints what a URL was understood to mean, and where it stands', () => {
  const cfg = '[database]\nsql_alchemy_conn = postgresql://u:p@ss@db/airflow?sslmode=require';
  expect(JSON.parse(run({ 'airflow.cfg': cfg }, '--changed', '--json'))).toEqual([
    {
      name: 'AIRFLOW_WATCHER_DB_URI',
      value: 'postgres://u:***@db:5432/airflow (TLS, verify none)',
      source: '[database] sql_alchemy_conn (airflow.cfg line 2)',
    },
  ]);
});

test('shows no secret', () => {
  const secrets = {
    DB_URI: 'postgresql://u:hunter2@db/airflow',
    DB_READ_URI: 'postgresql://replica/airflow?password=hunter2',
    API_KEYS: 'hunter2-listed',
    RBAC_KEY_DAG_MAPPING: '{"hunter2": []}',
    SECRET: 'hunter2',
    SLACK_WEBHOOK_URL: 'https://example.com/hunter2',
    SLACK_TOKEN: 'hunter2',
    SMTP_PASSWORD: 'hunter2',
    PAGERDUTY_API_KEY: 'hunter2',
  };
  const output = run({
    '.env': Object.entries(secrets)
      .map(([name, value]) => `AIRFLOW_WATCHER_${name}=${value}`)
      .join('\n'),
    'airflow.cfg': '[api]\nsecret_key = hunter2\nbase_url = https://u:hunter2@example.com',
    'watcher.yaml': 'keys: [{ name: on-call, key: hunter2 }]',
  });
  expect(output).toMatch(/AIRFLOW_WATCHER_API_PORT = 8081 +# default/);
  expect(output).toContain('on-call');
  expect(output).not.toContain('hunter2');
});

test('every setting that is named like a secret is marked as one', () => {
  const unmarked = allSettings.filter(({ name, secret }) => /(PASSWORD|TOKEN|SECRET|KEYS?|URI)$/.test(name) && !secret);
  expect(unmarked.map(({ name }) => name)).toEqual([]);
});

test('exits with 1 and the problems', () => {
  expect(() => run({})).toThrow(expect.objectContaining({ exitCode: 1, message: expect.stringContaining('DB_URI') }));
});
