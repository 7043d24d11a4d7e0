import { describe, expect, test } from 'vitest';
import { configFrom, problemsFrom } from '../../test/config-files.ts';

const W = 'AIRFLOW_WATCHER_';

test("has the Python service's defaults, and is closed by default", () => {
  expect(configFrom({ AIRFLOW_HOME: undefined, HOME: '/home/nobody' })).toMatchObject({
    database: { poolSize: 5, maxOverflow: 10, queryTimeoutMs: 30_000 },
    store: { target: { dialect: 'sqlite', file: '/home/nobody/airflow/watcher/watcher.db' }, retentionDays: 366 },
    sync: { pollMs: 2000, heartbeatTimeoutSeconds: 30 },
    api: { host: '0.0.0.0', hostIsExplicit: false, port: 8081, allowAnonymous: false, trustedProxies: [] },
    access: { identitySecrets: [], apiKeys: [], namedKeys: [], keyDagMapping: {}, failOpen: false },
    airflow: { baseUrl: 'http://localhost:8080' },
    log: { level: 'info', format: 'text' },
    metrics: { prometheusEnabled: false, exporterEnabled: false, statsdPrefix: 'airflow.watcher' },
    alerting: { slackChannel: '#airflow-alerts', smtpPort: 587, smtpUseTls: true, emailEnabled: undefined },
    warnings: [],
  });
});

test('each source yields to the one before it, and an empty value counts as unset', () => {
  const spellings = [W, `${W}_`, 'AIRFLOW__AIRFLOW_WATCHER__', 'AIRFLOW__WATCHER__'];
  const hostWithout = (emptied: number) => {
    const value = (rank: number) => (rank < emptied ? '' : `host${rank}`);
    const env = Object.fromEntries(spellings.map((prefix, rank) => [`${prefix}SMTP_HOST`, value(rank)]));
    return configFrom(env, {
      '.env': `${W}SMTP_HOST=${value(4)}`,
      'airflow.cfg': `[watcher]\nSMTP_Host = ${value(6)}\n[airflow_watcher]\nsmtp_host = ${value(5)}`,
    }).alerting.smtpHost;
  };
  for (let rank = 0; rank < 7; rank++) expect(hostWithout(rank)).toBe(`host${rank}`);
  expect(hostWithout(7)).toBeUndefined();
});

test('reads aliases, lists, fractions, any case, and the quotes that docker --env-file leaves', () => {
  const config = configFrom({
    [`${W}ENABLE_PROMETHEUS`]: 'YES',
    [`${W}ALERT_EMAIL_RECIPIENTS`]: ' a@example.com,, b@example.com ,',
    [`${W}PAGERDUTY_API_KEY`]: 'routing',
    [`${W}AIRFLOW_BASE_URL`]: 'https://example.com/airflow/',
    [`${W}SYNC_INTERVAL_SECONDS`]: '0.25',
    [`${W}LOG_LEVEL`]: 'Warning',
    [`${W}API_PORT`]: '"9000"\r',
    [`${W}API_HOST`]: '0.0.0.0',
    [`${W}CORS_ORIGINS`]: 'https://Ops.example.com/',
    [`${W}SMTP_PASSWORD`]: '"quoted" ',
  });
  expect(config).toMatchObject({
    metrics: { prometheusEnabled: true },
    alerting: {
      emailRecipients: ['a@example.com', 'b@example.com'],
      pagerdutyRoutingKey: 'routing',
      smtpPassword: '"quoted" ',
    },
    airflow: { baseUrl: 'https://example.com/airflow' },
    sync: { pollMs: 250 },
    log: { level: 'warn' },
    api: { port: 9000, hostIsExplicit: true, corsOrigins: ['https://ops.example.com'] },
  });
});

test('reads numbered rules up to the first gap', () => {
  const env = { WATCHER_ALERT_RULE_1: '{bad', WATCHER_ALERT_RULE_3: '', WATCHER_ALERT_RULE_4: '{}' };
  expect(configFrom(env, { '.env': 'WATCHER_ALERT_RULE_2={"a": 1}' }).alerting.envRules).toEqual(['{bad', '{"a": 1}']);
});

test('reports every problem at once, each with its source', () => {
  const env = { [`${W}DB_URI`]: '', [`${W}API_PORT`]: '70000', [`${W}STORE_URI`]: 'mysql://db/watcher' };
  const files = { '.env': `\n${W}RBAC_ENABLED=maybe`, 'airflow.cfg': '[watcher]\nsmtp_port = 25.5' };
  expect(problemsFrom(env, files)).toEqual([
    `${W}DB_URI: not set, and Airflow's sql_alchemy_conn is in neither the environment nor airflow.cfg`,
    `${W}STORE_URI: the store must be SQLite or PostgreSQL`,
    `${W}API_PORT: expected a whole number from 1 to 65535, not "70000"`,
    `${W}RBAC_ENABLED (.env line 2): expected true or false, not "maybe"`,
    '[watcher] smtp_port (airflow.cfg line 2): expected a whole number from 1 to 65535, not "25.5"',
  ]);
});

test.each([
  ['DB_URI', 'postgresql://u:hunter2@db:port/airflow', 'numeric port'],
  ['DB_URI', 'hunter2', 'expected a URL'],
  ['DB_READ_URI', 'mysql://u:hunter2@db/airflow', 'the replica is mysql'],
  ['SLACK_WEBHOOK_URL', 'hooks.slack.com/hunter2', 'https://'],
  ['SLACK_TOKEN_FILE', 'hunter2', 'no such file'],
  ['RBAC_KEY_DAG_MAPPING', "{'hunter2': ['a']}", 'not valid JSON'],
  ['RBAC_KEY_DAG_MAPPING', '{"hunter2": "a"}', 'arrays of DAG ids'],
  ['API_KEYS', '["hunter2"]', 'without brackets'],
  ['API_KEYS', ' , ', 'no key'],
  ['GATEWAY_TARGET', 'ftp://u:hunter2@host', 'https://'],
  ['TRUSTED_PROXIES', '10.0.0.0/8, proxy', 'CIDR'],
  ['API_PORT', 'tcp://10.0.0.1:8081', 'Kubernetes'],
  ['BACKEND', 'bigquery', 'airflow'],
])('refuses %s=%s without showing a secret', (name, value, cause) => {
  const problems = problemsFrom({ [W + name]: value });
  expect(problems).toEqual([expect.stringContaining(cause)]);
  expect(problems[0]).toContain(W + name);
  expect(problems[0]).not.toContain('hunter2');
});

describe('an unknown name', () => {
  test('gets a warning with its nearest match', () => {
    const env = { [`${W}API_KYES`]: 'k', AIRFLOW__WATCHER__SECRET: 's', [`${W}XYZZY`]: '1' };
    expect(configFrom(env, { 'airflow.cfg': '[watcher]\nslack_chanel = #ops' }).warnings).toEqual([
      `${W}API_KYES: not a known setting; did you mean ${W}API_KEYS?`,
      `AIRFLOW__WATCHER__SECRET: ignored; this setting is read only as ${W}SECRET`,
      `${W}XYZZY: not a known setting`,
      expect.stringMatching(/slack_chanel .* did you mean slack_channel\?$/),
    ]);
  });

  test('is shown beside the error that it causes', () => {
    expect(() => configFrom({ [`${W}DB_URI`]: '', [`${W}DB_URL`]: 'x' })).toThrow(`did you mean ${W}DB_URI?`);
  });

  test('is left alone when the shim or Kubernetes owns it', () => {
    const names = ['BRIDGE_URL', 'SERVICE_HOST', 'PORT', 'PORT_8081_TCP_ADDR'];
    expect(configFrom(Object.fromEntries(names.map((name) => [W + name, 'tcp://10.0.0.1']))).warnings).toEqual([]);
  });
});

describe('a secret in a file', () => {
  test('loses only its line end', () => {
    const env = { [`${W}SMTP_PASSWORD_FILE`]: 'password', [`${W}API_KEYS_FILE`]: 'keys' };
    const config = configFrom(env, { password: '\uFEFF p#ss \r\n', keys: 'old\nnew\n' });
    expect(config.alerting.smtpPassword).toBe(' p#ss ');
    expect(config.access.apiKeys).toEqual(['old', 'new']);
  });

  test('may not be empty, which would open the API', () => {
    expect(problemsFrom({ [`${W}API_KEYS_FILE`]: 'keys' }, { keys: '\n' })).toEqual([
      `${W}API_KEYS_FILE: the file is empty`,
    ]);
  });

  test('may not be given as a variable too', () => {
    expect(problemsFrom({ [`${W}DB_URI_FILE`]: 'uri' })).toEqual([expect.stringContaining('keep one of them')]);
  });
});

test('warns of a key without a mapping by its position', () => {
  const env = { [`${W}API_KEYS`]: 'a,constructor', [`${W}RBAC_KEY_DAG_MAPPING`]: '{"a": ["*"]}' };
  expect(configFrom({ ...env, [`${W}RBAC_ENABLED`]: '1' }).warnings).toEqual([
    `${W}API_KEYS: key 2 is not in RBAC_KEY_DAG_MAPPING, so it sees no DAG`,
  ]);
  expect(configFrom(env).warnings).toEqual([expect.stringContaining('every key sees every DAG')]);
});

test('an unreadable file is the only problem, not also the settings that it holds', () => {
  const files = { '.env': Buffer.from(`# Zürich\n${W}DB_URI=sqlite:///a.db`, 'latin1') };
  expect(problemsFrom({ [`${W}DB_URI`]: '' }, files)).toEqual([expect.stringContaining('.env: line 1 is not UTF-8')]);
});

test('warns when a comment or quotes become part of a value', () => {
  const cfg = '[watcher]\nsmtp_host = mail ; internal\nsmtp_password = "p"\nslack_channel = "#ops"';
  expect(configFrom({}, { 'airflow.cfg': cfg }).warnings).toEqual([
    expect.stringMatching(/smtp_host.*a comment needs a line of its own/),
    expect.stringMatching(/smtp_password.*quotes around the value are part of it/),
  ]);
});
