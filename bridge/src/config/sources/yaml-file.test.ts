// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the files under test use this syntax
import { expect, test } from 'vitest';
import { configFrom, problemsFrom } from '../../../test/config-files.ts';

test('reads named keys, with variables, secret files and anchors', () => {
  const yaml = `
x-team: &team { dags: ["weather_*"], grants: [logs] }
keys:
  - { name: a, key: "\${AIRFLOW_WATCHER_KEY_A}", <<: *team }
  - name: b
    key: \${KEY_B}-$\${KEPT}
  - name: c
    sha256: ${'AB'.repeat(32)}
    tags: [tier1]`;
  const env = { AIRFLOW_WATCHER_CONFIG_FILE: 'etc/w.yml', AIRFLOW_WATCHER_KEY_A: 'a: #1', KEY_B_FILE: 'b' };
  const config = configFrom(env, { 'etc/w.yml': yaml, b: 'from-file\n' });
  expect(config.access.namedKeys).toEqual([
    { name: 'a', key: 'a: #1', dags: ['weather_*'], grants: ['logs'] },
    { name: 'b', key: 'from-file-${KEPT}', grants: [] },
    { name: 'c', sha256: 'ab'.repeat(32), tags: ['tier1'], grants: [] },
  ]);
  expect(config.warnings).toEqual([]);
});

test.each(['', '# nothing yet', 'keys:'])('%j is an empty file', (yaml) => {
  expect(configFrom({}, { 'watcher.yaml': yaml }).access.namedKeys).toEqual([]);
});

test('a named file must exist', () => {
  expect(problemsFrom({ AIRFLOW_WATCHER_CONFIG_FILE: 'w.yml' })).toEqual(['w.yml: there is no such file']);
});

const KEY = 'keys:\n  - name: a\n    key: hunter2\n';

test.each([
  ['kyes: []', 'kyes (watcher.yaml line 1): not a known key; did you mean keys?'],
  [`${KEY}    dag: [x]`, 'keys[0].dag (watcher.yaml line 4): not a known key; did you mean dags?'],
  [`${KEY}    dags:`, 'keys[0].dags (watcher.yaml line 4): a value is required'],
  [`${KEY}    dags: [*_hourly]`, 'line 4: put a value that starts with * in quotes'],
  [`${KEY}    grants: [root]`, 'keys[0].grants[0] (watcher.yaml line 4)'],
  [`${KEY}    key: hunter2`, 'line 4: not valid YAML (a key is given twice)'],
  [`${KEY}\tdags: []`, 'indent with spaces'],
  [`${KEY}  - { name: a, key: other }`, 'two keys are named a'],
  [`${KEY}  - { name: b, key: hunter2 }`, 'the key of b is also given elsewhere'],
  ['keys:\n  - name: a', 'give either key or sha256'],
  ['keys:\n  - { name: a, key: 0123 }', 'put the value in quotes'],
  ['keys:\n  - { name: a, key:hunter2 }', 'not a known key'],
  ['keys:\n  - name: a\n    key: "hunter2', 'not valid YAML'],
  ['keys:\n  - name: a\n    key: !hunter2', 'not valid YAML'],
  ['keys:\n  - name: a\n    key: ${UNSET}', 'line 3: neither UNSET nor UNSET_FILE is set'],
  ['api_port: 9000', 'set this as the variable AIRFLOW_WATCHER_API_PORT'],
  ['keys:\n  - name:\u00a0a\n    key: hunter2', 'line 2: holds a no-break space'],
  ['cost_rates:\n  default:\u00a00.05', 'line 2): holds a no-break space'],
  ['- hunter2', 'expected sections'],
])('refuses %j', (yaml, cause) => {
  const problems = problemsFrom({}, { 'watcher.yaml': yaml }).join('\n');
  expect(problems).toContain(cause);
  expect(problems).not.toContain('hunter2');
});
