import { useApi } from './use-api.ts';

/** Whether the id is that of an outside job, which has no page in Airflow. */
export function useIsOutside(dagId: string): boolean {
  // Every link asks, so none of them polls.
  return useApi('/monitor/outside-jobs', { poll: 'never' }).data?.pipelineIds.includes(dagId) ?? false;
}
