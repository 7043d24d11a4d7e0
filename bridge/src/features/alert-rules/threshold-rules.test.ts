import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { canFire, loadThresholdRules } from './threshold-rules.ts';

const folder = mkdtempSync(join(tmpdir(), 'watcher-rules-'));
afterAll(() => rmSync(folder, { recursive: true }));

const RULE = { name: 'mine', metric: 'dags.unhealthy', condition: 'gt', threshold: 1 };

function load({ template = 'none', file, env = [] }) {
  const path = join(folder, 'rules.json');
  if (file) writeFileSync(path, Array.isArray(file) ? JSON.stringify(file) : file);
  const warnings = [];
  const rules = loadThresholdRules({ alertTemplate: template, alertRulesFile: file && path, envRules: env }, (text) =>
    warnings.push(text),
  );
  return { rules, warnings };
}

it('lets the file replace a rule of the template, and a variable one of the file', () => {
  const { rules } = load({
    template: 'development',
    file: [{ ...RULE, name: 'high_failure_count' }, RULE],
    env: [JSON.stringify({ ...RULE, threshold: 9 })],
  });
  expect(rules.map(({ name, threshold, source }) => [name, threshold, source])).toEqual([
    ['high_failure_count', 1, 'file'],
    ['mine', 9, 'env'],
  ]);
});

it('fills in defaults, and mends severities and channels with a warning', () => {
  const { rules, warnings } = load({
    file: [
      { ...RULE, severity: 'loud', channels: ['sms'], dag_filter: null },
      { ...RULE, name: 'b', severity: ' ERROR ', channels: ['Email', 'sms'] },
    ],
  });
  expect(warnings).toEqual([/severity/, /"sms"/, /"sms"/].map((cause) => expect.stringMatching(cause)));
  expect(rules).toMatchObject([
    { severity: 'warning', channels: ['slack'], cooldown_minutes: 15, enabled: true },
    { severity: 'error', channels: ['email'] },
  ]);
});

it('keeps the good rules among bad ones, and says what is wrong with each', () => {
  const file = [
    { name: 'short' },
    { ...RULE, dag_filter: 'a)(b' },
    { ...RULE, name: 'typo', metric: 'dags.unhealty' },
    { ...RULE, cooldown: 5 },
  ];
  const { rules, warnings } = load({ file, env: ['{'] });
  expect(rules.map((rule) => [rule.name, canFire(rule)])).toEqual([
    ['typo', false],
    ['mine', true],
  ]);
  const causes = [
    /Rule 1 .* metric/,
    /Rule 2 .* regular expression/,
    /did you mean dags.unhealthy/,
    /"cooldown" is not a field/,
    /WATCHER_ALERT_RULE_1/,
  ];
  expect(warnings).toEqual(causes.map((cause) => expect.stringMatching(cause)));
});

it('matches a DAG filter from the start of the id', () => {
  const [{ dag_filter }] = load({ file: [{ ...RULE, dag_filter: '(?i)etl|sales' }] }).rules;
  expect(['ETL_daily', 'sales', 'my_sales'].map((id) => dag_filter.test(id))).toEqual([true, true, false]);
});

it('reads a file saved as UTF-16, and adds nothing from one that is no array', () => {
  expect(load({ file: Buffer.from(`\uFEFF${JSON.stringify([RULE])}`, 'utf16le') }).rules).toHaveLength(1);
  expect(load({ file: '{}' })).toEqual({ rules: [], warnings: [expect.stringContaining('expected a JSON array')] });
});

it('uses the general set for an unknown template, with a warning', () => {
  const { rules, warnings } = load({ template: 'constructor' });
  expect([rules.length, warnings.length]).toEqual([6, 1]);
});
