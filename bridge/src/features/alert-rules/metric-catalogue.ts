import type { Operator, RuleSpec } from '../../config/settings/rules.ts';
import { GAUGE_HELP } from '../metrics/gauges.ts';

/** What a value is measured for: each problem of the rule's type, each DAG, each pool, or the rule's DAGs together. */
export const METRIC_SUBJECTS = ['problem', 'dag', 'pool', 'total'] as const;

export interface Metric {
  name: string;
  per: (typeof METRIC_SUBJECTS)[number];
  description: string;
}

const metric = (name: string, per: Metric['per'], description: string): [string, Metric] => [
  name,
  { name, per, description },
];

export const METRICS = new Map([
  metric('failed_tasks', 'problem', 'Failed task instances in the run, counting each mapped one'),
  metric('consecutive_failures', 'problem', 'Failed runs in a row'),
  metric('minutes_open', 'problem', 'Minutes since the problem began'),
  metric('duration_ms', 'dag', 'Length of the last run, or of a running one that is already past the threshold'),
  metric('failure_count', 'dag', 'Failed runs in the window'),
  metric('success_count', 'dag', 'Successful runs in the window'),
  metric('failure_rate', 'dag', 'Share of the runs in the window that failed, from 0 to 1'),
  metric('pool_utilization_percent', 'pool', "Share of a pool's slots in use"),
  ...Object.entries(GAUGE_HELP).map(([name, help]) => metric(name, 'total', help)),
]);

export const DEFAULT_WINDOW_MINUTES = 60;

export const subjectOf = ({ condition }: Pick<RuleSpec, 'condition'>): Metric['per'] =>
  METRICS.get(condition.metric ?? '')?.per ?? 'problem';

const COMPARISONS: Record<Operator, { sign: string; holds(value: number, threshold: number): boolean }> = {
  GREATER_THAN: { sign: '>', holds: (value, threshold) => value > threshold },
  GREATER_THAN_OR_EQUAL: { sign: '≥', holds: (value, threshold) => value >= threshold },
  LESS_THAN: { sign: '<', holds: (value, threshold) => value < threshold },
  LESS_THAN_OR_EQUAL: { sign: '≤', holds: (value, threshold) => value <= threshold },
  EQUAL: { sign: '=', holds: (value, threshold) => value === threshold },
  NOT_EQUAL: { sign: '≠', holds: (value, threshold) => value !== threshold },
};

export function breaches({ operator, threshold }: RuleSpec['condition'], value: number | null): boolean {
  return value !== null && operator != null && threshold != null && COMPARISONS[operator].holds(value, threshold);
}

export const isAbove = ({ operator }: RuleSpec['condition']): boolean => operator?.startsWith('GREATER') ?? false;
