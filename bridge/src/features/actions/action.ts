import type { AirflowRestClient } from '../../airflow/rest/rest-client.ts';
import type { Instant } from '../../support/time.ts';
import type { AlertsFeature } from '../alerts/alerts.feature.ts';
import type { AuditFeature } from '../audit/audit.feature.ts';
import type { AuditEvent } from '../audit/audit.schemas.ts';
import type { Services } from '../common/services.ts';
import type { CostsFeature } from '../costs/costs.feature.ts';
import type { DiagnosisFeature } from '../diagnosis/diagnosis.feature.ts';
import type { ActionKind, Change } from './actions.schemas.ts';

export interface ActionsUses {
  diagnosis: DiagnosisFeature;
  alerts: AlertsFeature;
  costs: CostsFeature;
  audit: AuditFeature;
}

export interface ActionsContext extends Services, ActionsUses {
  airflow: AirflowRestClient;
}

export interface Step {
  change: Change;
  /** Gives what it really changed, if anything. */
  run(): Promise<Change | null>;
}

export interface Plan {
  steps: Step[];
  warnings: string[];
  /** For a retry: when the run had ended, if it had. */
  retriedEndAt?: Instant | null;
}

/** Something to do, for a caller whose rights have been checked. */
export interface Order {
  kind: ActionKind;
  dagId: string | null;
  runId?: string;
  incidentId?: string;
  /** What was asked, or why a policy acts. */
  parameters: object;
  /** It changes nothing and never calls Airflow's API, so it also serves a dry run. It throws a `RequestError` to refuse. */
  plan(): Plan | Promise<Plan>;
}

export interface Origin extends Pick<AuditEvent, 'actor' | 'role'>, Partial<Pick<AuditEvent, 'request_id'>> {
  policy?: string;
  /** Orders with the same key act once. */
  onceKey?: string;
}

/** A step that changes just what it announces. */
export const stepOf = (change: Change, work: () => Promise<unknown>): Step => ({
  change,
  run: () => work().then(() => change),
});
