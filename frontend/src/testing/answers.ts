// What the bridge answers for an Airflow with no DAGs. A test replaces the routes it is about.
export const AT = '2026-03-01T10:00:00+00:00';

export const list = (name, rows, rest = {}) => ({
  [name]: rows,
  count: rows.length,
  total_count: rows.length,
  ...rest,
});

export const FRESH = { synced_at: AT, stale: false, problem: null, importing: false, history_complete_since: null };
export const ADMIN = { user: 'admin', restricted: false, resolved: true, admin: true, dag_count: 0, airflow_major: 3 };
export const NO_RUNS = {
  period_hours: 24,
  total_runs: 0,
  failed_runs: 0,
  success_runs: 0,
  failure_rate: 0,
  total_task_failures: 0,
  unique_failed_dags: 0,
  most_failing_dags: [],
};
export const NO_MISSES = {
  period_hours: 24,
  total_sla_misses: 0,
  notifications_sent: 0,
  emails_sent: 0,
  top_dags_with_misses: [],
  top_tasks_with_misses: [],
};
export const NO_DEADLINES = list('deadlines', [], {
  by_status: { missed: 0, at_risk: 0, unknown: 0 },
  hit_rate: { met: 0, missed: 0, rate: null },
  period_hours: 720,
  can_add: true,
  problems: [],
});
export const NO_COST = {
  estimated_cost_usd: null,
  actual_cost_usd: null,
  task_seconds: null,
  rows_processed: null,
  actual_usd_per_row: null,
  estimated_usd_per_row: null,
};

export const NO_QUEUE = list('queued_tasks', [], {
  queued_count: 0,
  scheduled_count: 0,
  total_waiting: 0,
  scheduled_tasks: [],
});

const NO_BUCKETS = { period_hours: 24, bucket_minutes: 30, buckets: [] };
const SUMMARY = {
  total_dags: 0,
  active_dags: 0,
  paused_dags: 0,
  dags_with_errors: 0,
  currently_running: 0,
  recent_failures_24h: 0,
};

export const healthOf = (score, status = 'healthy') => ({ status, health_score: score, summary: SUMMARY });

export function failure(dagId, taskIds = ['load']) {
  const run = { dag_id: dagId, run_id: 'manual__1', execution_date: AT, start_date: AT, end_date: AT, state: 'failed' };
  const tasks = taskIds.map((task_id) => ({ ...run, task_id, map_index: -1 }));
  return { ...run, failed_tasks: tasks, failed_task_count: tasks.length };
}

export const EMPTY_AIRFLOW = {
  '/session': ADMIN,
  '/monitor/outside-jobs': { pipelineIds: [] },
  '/sync/status': FRESH,
  '/filters': { tags: ['finance', 'weather'], owners: ['data-team'] },
  '/components': { components: [{ name: 'scheduler', status: 'healthy', last_heartbeat: AT, detail: 'Heartbeating' }] },
  '/attention': list('items', [], { is_complete: true }),
  '/scheduling/waiting': list('waits', [], { stuck_count: 0, knows_datasets: true }),
  '/overview': { long_running_tasks: 0, zombie_count: 0, import_errors: 0 },
  '/health-summary': healthOf(100),
  '/dags': list('dags', [], { by_state: { failed: 0, running: 0, queued: 0, success: 0, none: 0 } }),
  '/dags/import-errors': list('errors', []),
  '/dags/complexity': list('dags', []),
  '/dags/inactive': list('inactive_dags', []),
  '/failures': list('failures', []),
  '/failures/stats': NO_RUNS,
  '/failures/trend': NO_BUCKETS,
  '/failures/heatmap': list('dags', [], NO_BUCKETS),
  '/sla/misses': list('sla_misses', []),
  '/sla/stats': NO_MISSES,
  '/deadlines': NO_DEADLINES,
  '/missed-runs': list('missed_runs', [], { is_known: true }),
  '/sla/trend': NO_BUCKETS,
  '/tasks/long-running': list('tasks', []),
  '/tasks/retries': list('tasks', []),
  '/tasks/zombies': list('zombies', []),
  '/tasks/flaky': list('tasks', []),
  '/scheduling/lag': { total_runs: 0, scheduling_lag: { p50: 0, p90: 0, p95: 0 }, message: 'No runs' },
  '/scheduling/lag/trend': NO_BUCKETS,
  '/scheduling/queue': NO_QUEUE,
  '/scheduling/scheduled-tasks': list('tasks', []),
  '/scheduling/pools': list('pools', []),
  '/scheduling/stale-dags': list('stale_dags', []),
  '/scheduling/concurrent': list('concurrent_dags', []),
  '/dependencies/upstream-failures': list('upstream_failures', []),
  '/dependencies/cross-dag': list('dependencies', []),
  '/dependencies/correlations': { correlations: [], message: 'Too few failures' },
  '/costs': list('groups', [], { estimates: 'no_rates', total: NO_COST }),
  '/costs/spikes': list('spikes', []),
  '/data/quality': {
    ...{ score: null, change: null, rules: 0, failing_rules: 0, unknown_rules: 0, trend: [] },
    ...{ has_sources: true, can_create: true, sources: [], domains: [] },
  },
  '/data/monitors': list('monitors', []),
  '/data/schema-changes': list('changes', []),
  '/lineage/graph': { level: 'pipeline', focus: null, nodes: [], edges: [], is_truncated: false },
};
