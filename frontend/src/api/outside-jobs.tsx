import { createContext, type ReactNode, useContext } from 'react';
import { useApi } from './use-api.ts';

const NONE: string[] = [];
const OutsideJobsContext = createContext(NONE);

/** Asks once for all of a page's links, which may be hundreds. */
export function OutsideJobsProvider({ children }: { children: ReactNode }) {
  const ids = useApi('/monitor/outside-jobs', { poll: 'slow' }).data?.pipelineIds;
  return <OutsideJobsContext value={ids?.length ? ids : NONE}>{children}</OutsideJobsContext>;
}

/** Whether the id is that of an outside job, which has no page in Airflow. */
export function useIsOutside(dagId: string): boolean {
  return useContext(OutsideJobsContext).includes(dagId);
}
