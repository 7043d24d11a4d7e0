import type { AlertsFeature } from '../alerts/alerts.feature.ts';
import type { Services } from '../common/services.ts';
import type { Connectors } from '../connectors/connectors.ts';
import type { CostsFeature } from '../costs/costs.feature.ts';
import type { DeadlinesFeature } from '../deadlines/deadlines.feature.ts';
import type { DiagnosisFeature } from '../diagnosis/diagnosis.feature.ts';
import type { TaskErrorsFeature } from '../task-errors/task-errors.feature.ts';

export interface SummaryUses {
  deadlines: DeadlinesFeature;
  diagnosis: DiagnosisFeature;
  taskErrors: TaskErrorsFeature;
  alerts: AlertsFeature;
  costs: CostsFeature;
}

export interface SummaryContext extends Services, SummaryUses {
  connectors: Connectors;
}
