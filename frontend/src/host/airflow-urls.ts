import { withParams } from './address.ts';
import type { Host } from './host.ts';

/** A DAG, run or task, named as the API's rows name them, so that a row can be passed as it is. */
export interface AirflowTarget {
  dag_id: string;
  run_id?: string | null;
  task_id?: string | null;
  map_index?: number | null;
  execution_date?: string | null;
}

const isMapped = (target: AirflowTarget) => (target.map_index ?? -1) >= 0;

function gridPath(target: AirflowTarget, tab?: 'logs'): string {
  const params = new URLSearchParams();
  if (target.run_id) params.set('dag_run_id', target.run_id);
  if (target.task_id) params.set('task_id', target.task_id);
  if (isMapped(target)) params.set('map_index', String(target.map_index));
  // The grid holds only the latest runs before this date, and cannot select one outside them.
  if (target.execution_date) params.set('base_date', roundUpToSecond(target.execution_date));
  if (tab) params.set('tab', tab);
  return withParams(`/dags/${encodeURIComponent(target.dag_id)}/grid`, params);
}

function roundUpToSecond(time: string): string {
  return new Date(Math.floor(Date.parse(time) / 1000 + 1) * 1000).toISOString().replace('.000', '');
}

function resourcePath(target: AirflowTarget): string {
  const parts = ['dags', target.dag_id];
  if (target.run_id) parts.push('runs', target.run_id);
  if (target.task_id) parts.push('tasks', target.task_id);
  if (target.run_id && target.task_id && isMapped(target)) parts.push('mapped', String(target.map_index));
  return `/${parts.map(encodeURIComponent).join('/')}`;
}

/** Airflow 3 opens a task instance on its log, so `tab` matters to Airflow 2 alone. */
export function airflowUrl(host: Host, target: AirflowTarget, tab?: 'logs'): string {
  return host.base + (host.airflow === 2 ? gridPath(target, tab) : resourcePath(target));
}

export function loginUrl(host: Host): string {
  const next = new URLSearchParams({ next: host.outer.location.href });
  return withParams(host.base + (host.airflow === 2 ? '/login/' : '/auth/login/'), next);
}
