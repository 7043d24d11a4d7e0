import type { AlertsFeature } from '../alerts/alerts.feature.ts';
import type { AuditFeature } from '../audit/audit.feature.ts';
import type { Services } from '../common/services.ts';
import type { CostsFeature } from '../costs/costs.feature.ts';
import type { DiagnosisFeature } from '../diagnosis/diagnosis.feature.ts';

export function createActionsFeature(
  _services: Services,
  _uses: { diagnosis: DiagnosisFeature; alerts: AlertsFeature; costs: CostsFeature; audit: AuditFeature },
) {
  return { routes: [] };
}

export type ActionsFeature = ReturnType<typeof createActionsFeature>;
