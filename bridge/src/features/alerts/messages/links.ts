import { formatInstant, type Instant, SECOND } from '../../../support/time.ts';
import type { Services } from '../../common/services.ts';

export interface Place {
  dagId: string;
  runId?: string;
  taskId?: string;
  mapIndex?: number;
  logicalAt?: Instant;
}

/** Addresses in Airflow's UI, under its base path. */
export function createLinks({ config, sync }: Pick<Services, 'config' | 'sync'>) {
  const { baseUrl } = config.airflow;
  const isAirflow3 = () => sync.progress.airflowMajor === 3;

  function inGrid({ dagId, runId, taskId, mapIndex = -1, logicalAt }: Place): string {
    const query = new URLSearchParams({
      ...(runId && { dag_run_id: runId }),
      // The grid holds only the latest runs before this date.
      ...(logicalAt && { base_date: formatInstant((Math.floor(logicalAt / SECOND) + 1) * SECOND) }),
      ...(taskId && { task_id: taskId, tab: 'logs' }),
      ...(mapIndex >= 0 && { map_index: String(mapIndex) }),
    });
    return `${baseUrl}/dags/${encodeURIComponent(dagId)}/grid${query.size > 0 ? `?${query}` : ''}`;
  }

  function asResource({ dagId, runId, taskId, mapIndex = -1 }: Place): string {
    const steps = [
      ['dags', dagId],
      ['runs', runId],
      ['tasks', taskId],
      ['mapped', mapIndex >= 0 && String(mapIndex)],
    ];
    return [baseUrl, ...steps.flatMap(([name, id]) => (id ? [name, encodeURIComponent(id)] : []))].join('/');
  }

  return {
    /** A DAG, a run, or a task's log. */
    to: (place: Place): string => (isAirflow3() ? asResource(place) : inGrid(place)),

    /** The list of incidents, or the incident that holds this alert. */
    toIncident(alertId?: string): string {
      // Airflow 3 takes its frame's own address from what follows the view's.
      const view = isAirflow3() ? `/plugin/watcher-dashboard${new URL(baseUrl).pathname.replace(/\/$/, '')}` : '';
      return `${baseUrl}${view}/watcher/alerts${alertId ? `?incident=${alertId}` : ''}`;
    },
  };
}

export type Links = ReturnType<typeof createLinks>;
