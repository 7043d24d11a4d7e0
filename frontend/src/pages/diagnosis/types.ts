import type { Data } from '../../api/types.ts';

export type DagDiagnosis = Data<'/dags/{dag_id}/diagnosis'>;
export type RunDiagnosis = Data<'/dags/{dag_id}/runs/{run_id}/diagnosis'>;
export type ExplainedFinding = DagDiagnosis['findings'][number];
export type Finding = Omit<ExplainedFinding, 'cause'>;
export type Wait = DagDiagnosis['waits'][number];
