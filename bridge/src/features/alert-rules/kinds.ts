import type { RuleType } from '../../config/settings/rules.ts';
import type { FindingKind } from '../common/finding.ts';

export const CATEGORIES = [
  'PIPELINE_FAILURE',
  'PERFORMANCE_DEGRADATION',
  'SECURITY_VIOLATION',
  'DATA_QUALITY',
  'SYSTEM_HEALTH',
  'SLA_BREACH',
] as const;

export type Category = (typeof CATEGORIES)[number];

/** What rules can watch for: the findings, and an attempt that failed with retries left. */
export type ProblemKind = FindingKind | 'task_retrying';
export type AlertKind = ProblemKind | 'threshold' | 'manual';

const kind = (type: RuleType, category: Category, title: string) => ({ type, category, title });

export const KINDS: Record<ProblemKind, ReturnType<typeof kind>> = {
  run_failed: kind('PIPELINE_FAILURE', 'PIPELINE_FAILURE', 'DAG Failed'),
  succeeded_with_failures: kind('PIPELINE_FAILURE', 'PIPELINE_FAILURE', 'Succeeded with Failures'),
  auto_paused: kind('PIPELINE_FAILURE', 'PIPELINE_FAILURE', 'DAG Auto-Paused'),
  import_error: kind('PIPELINE_FAILURE', 'PIPELINE_FAILURE', 'Import Error'),
  task_retrying: kind('PIPELINE_FAILURE', 'PIPELINE_FAILURE', 'Task Retrying'),
  deadline_missed: kind('SLA_BREACH', 'SLA_BREACH', 'SLA Miss'),
  deadline_at_risk: kind('SLA_BREACH', 'SLA_BREACH', 'Deadline at Risk'),
  deadline_not_armed: kind('SLA_BREACH', 'SLA_BREACH', 'Deadline Not Checked'),
  missed_run: kind('SLA_BREACH', 'SLA_BREACH', 'Missed Run'),
  component_down: kind('CONNECTION_DOWN', 'SYSTEM_HEALTH', 'Component Down'),
  component_stalled: kind('CONNECTION_DOWN', 'SYSTEM_HEALTH', 'Component Stalled'),
  dags_vanished: kind('CONNECTION_DOWN', 'SYSTEM_HEALTH', 'DAGs Vanished'),
  connector_down: kind('CONNECTION_DOWN', 'SYSTEM_HEALTH', 'Connector Down'),
  data_quality: kind('DATA_QUALITY', 'DATA_QUALITY', 'Data Quality'),
  schema_change: kind('DATA_QUALITY', 'DATA_QUALITY', 'Schema Change'),
  stale_input: kind('DATA_QUALITY', 'DATA_QUALITY', 'Stale Input'),
  stuck: kind('RESOURCE_THRESHOLD', 'PERFORMANCE_DEGRADATION', 'Stuck'),
  zombie: kind('RESOURCE_THRESHOLD', 'PERFORMANCE_DEGRADATION', 'Zombie Task'),
  duration_regression: kind('RESOURCE_THRESHOLD', 'PERFORMANCE_DEGRADATION', 'Slower Than Usual'),
  cost_spike: kind('RESOURCE_THRESHOLD', 'PERFORMANCE_DEGRADATION', 'Cost Spike'),
};

export const CATEGORY_OF_TYPE: Record<RuleType, Category> = {
  PIPELINE_FAILURE: 'PIPELINE_FAILURE',
  SLA_BREACH: 'SLA_BREACH',
  DATA_QUALITY: 'DATA_QUALITY',
  ROW_COUNT_ANOMALY: 'DATA_QUALITY',
  CONNECTION_DOWN: 'SYSTEM_HEALTH',
  RESOURCE_THRESHOLD: 'PERFORMANCE_DEGRADATION',
};

/** `ROW_COUNT_ANOMALY` takes the `data_quality` findings whose fact `metric` is `row_count`. */
export function kindsOfType(type: RuleType): ProblemKind[] {
  if (type === 'ROW_COUNT_ANOMALY') return ['data_quality'];
  return (Object.keys(KINDS) as ProblemKind[]).filter((name) => KINDS[name].type === type);
}

/** A retry is no failure yet, so a rule has to ask for it. */
export const usualKindsOf = (type: RuleType): ProblemKind[] =>
  kindsOfType(type).filter((name) => name !== 'task_retrying');

export const isFailure = (name: AlertKind): boolean => name === 'run_failed' || name === 'succeeded_with_failures';
