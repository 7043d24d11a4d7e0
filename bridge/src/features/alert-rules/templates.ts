type Row = [name: string, test: string, severity: string, channels: string, cooldownMinutes: number];

const TEMPLATES: Record<string, Row[]> = {
  production_strict: [
    ['any_failure', 'failures.total_24h gte 1', 'error', 'slack pagerduty', 5],
    ['sla_miss', 'sla.misses_24h gte 1', 'warning', 'slack', 5],
    ['dag_health_critical', 'dags.healthy_percent lt 90', 'critical', 'slack pagerduty email', 5],
  ],
  production_balanced: [
    ['multiple_failures', 'failures.total_24h gte 5', 'warning', 'slack', 15],
    ['high_failure_count', 'failures.total_24h gte 10', 'error', 'slack pagerduty', 15],
    ['sla_misses', 'sla.misses_24h gte 3', 'warning', 'slack', 30],
    ['dag_health_degraded', 'dags.healthy_percent lt 80', 'error', 'slack pagerduty', 15],
  ],
  production_relaxed: [
    ['many_failures', 'failures.total_24h gte 20', 'error', 'slack', 60],
    ['critical_failure_count', 'failures.total_24h gte 50', 'critical', 'slack pagerduty', 30],
    ['dag_health_poor', 'dags.healthy_percent lt 60', 'critical', 'slack pagerduty', 30],
  ],
  development: [['high_failure_count', 'failures.total_24h gte 50', 'info', 'slack', 120]],
  none: [],
};

const FALLBACK: Row[] = [
  ['high_failure_count', 'failures.total_24h gte 10', 'error', 'slack pagerduty', 15],
  ['critical_failure_count', 'failures.total_24h gte 25', 'critical', 'slack pagerduty email', 15],
  ['sla_misses', 'sla.misses_24h gte 5', 'warning', 'slack', 15],
  ['unhealthy_dags', 'dags.unhealthy gte 5', 'warning', 'slack', 15],
  ['low_dag_health', 'dags.healthy_percent lt 80', 'error', 'slack pagerduty', 15],
  ['long_running_tasks', 'tasks.long_running gte 10', 'warning', 'slack', 15],
];

/** In the form of the rules file. */
export function templateRules(template: string, warn: (message: string) => void): object[] {
  const rows = Object.hasOwn(TEMPLATES, template) ? TEMPLATES[template] : undefined;
  if (!rows)
    warn(
      `The alert template "${template}" is not one of ${Object.keys(TEMPLATES).join(', ')}; a general set of rules is used`,
    );
  return (rows ?? FALLBACK).map(([name, test, severity, channels, cooldown_minutes]) => {
    const [metric, condition, threshold] = test.split(' ');
    return {
      name,
      metric,
      condition,
      threshold: Number(threshold),
      severity,
      channels: channels.split(' '),
      cooldown_minutes,
    };
  });
}
