export const dagPath = (dagId: string): string => `/dags/${encodeURIComponent(dagId)}`;

export const runPath = (dagId: string, runId: string): string => `${dagPath(dagId)}/runs/${encodeURIComponent(runId)}`;
