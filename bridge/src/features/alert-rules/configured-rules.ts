import type { Config } from '../../config/config.ts';
import { ConfigError } from '../../config/config-error.ts';
import type { RuleSpec, RuleType } from '../../config/settings/rules.ts';
import { INSTALLATION } from './authors.ts';
import { type ProblemKind, usualKindsOf } from './kinds.ts';
import { findRuleProblem, type RuleRecord } from './rule.ts';
import { canFire, loadThresholdRules, operatorOf, type ThresholdRule } from './threshold-rules.ts';

const SEVERITY_OF = { info: 'INFO', warning: 'WARNING', error: 'CRITICAL', critical: 'CRITICAL' } as const;

/** They send to whichever channels take the default alerts. */
function defaultRules({ rules, alerting }: Config): RuleRecord[] {
  const rule = (id: string, name: string, type: RuleType, kinds: ProblemKind[], condition = {}): RuleRecord => ({
    id: `default-${id}`,
    source: 'default',
    author: INSTALLATION,
    spec: {
      name,
      type,
      kinds,
      condition,
      enabled: rules.defaultAlerts,
      selector: {},
      recipients: [],
      repeatMinutes: rules.repeatMinutes,
    },
  });
  const retries: ProblemKind[] = alerting.alertOnRetryFailure ? ['task_retrying'] : [];
  const streak = alerting.alertOnFirstFailure ? {} : { consecutiveFailures: 2 };
  return [
    rule(
      'failures',
      'Failed runs and import errors',
      'PIPELINE_FAILURE',
      [...usualKindsOf('PIPELINE_FAILURE'), ...retries],
      streak,
    ),
    rule('lateness', 'Missed runs and deadlines', 'SLA_BREACH', usualKindsOf('SLA_BREACH')),
    rule('components', 'Components and connectors', 'CONNECTION_DOWN', usualKindsOf('CONNECTION_DOWN')),
    rule('data', 'Data quality and schema changes', 'DATA_QUALITY', ['data_quality', 'schema_change']),
    rule('cost', 'Cost spikes', 'RESOURCE_THRESHOLD', ['cost_spike']),
  ];
}

function typeOfGauge(metric: string): RuleType {
  if (/^(sla|scheduling)\./.test(metric)) return 'SLA_BREACH';
  return metric === 'tasks.long_running' ? 'RESOURCE_THRESHOLD' : 'PIPELINE_FAILURE';
}

function fromThresholdRule(rule: ThresholdRule): RuleRecord {
  const { name, metric, threshold, owner_filter, tag_filter } = rule;
  const spec: RuleSpec = {
    name,
    type: typeOfGauge(metric),
    enabled: canFire(rule),
    condition: { metric, operator: operatorOf(rule), threshold },
    selector: { ...(owner_filter && { owners: [owner_filter] }), ...(tag_filter && { tags: [tag_filter] }) },
    severity: SEVERITY_OF[rule.severity],
    recipients: rule.channels.map((channelId) => ({ channelId })),
    repeatMinutes: Math.max(1, rule.cooldown_minutes),
  };
  return { id: `threshold-${name}`, source: rule.source, author: INSTALLATION, spec, threshold: rule };
}

/** The read-only rules. A mistake in watcher.yaml stops the start; one in a threshold rule is only logged. */
export function configuredRules(config: Config, warn: (message: string) => void): RuleRecord[] {
  const builtIn = [...defaultRules(config), ...loadThresholdRules(config.alerting, warn).map(fromThresholdRule)];
  const ids = new Set(builtIn.map(({ id }) => id));
  const problems = config.rules.entries.flatMap((entry) => {
    const problem = ids.has(entry.id) ? 'another rule has this id' : findRuleProblem(entry);
    ids.add(entry.id);
    return problem ? `the rule ${entry.id} in watcher.yaml: ${problem}` : [];
  });
  if (problems.length > 0) throw new ConfigError(problems);
  const inYaml = config.rules.entries.map(
    ({ id, ...spec }): RuleRecord => ({ id, source: 'config', author: INSTALLATION, spec }),
  );
  return [...builtIn, ...inYaml];
}
