import type { AlertsFeature } from '../alerts/alerts.feature.ts';
import type { Services } from '../common/services.ts';
import type { CostsFeature } from '../costs/costs.feature.ts';
import type { DeadlinesFeature } from '../deadlines/deadlines.feature.ts';
import type { DiagnosisFeature } from '../diagnosis/diagnosis.feature.ts';
import type { ForecastsFeature } from '../forecasts/forecasts.feature.ts';

export function createPipelinesFeature(
  _services: Services,
  _uses: {
    forecasts: ForecastsFeature;
    deadlines: DeadlinesFeature;
    diagnosis: DiagnosisFeature;
    alerts: AlertsFeature;
    costs: CostsFeature;
  },
) {
  return { routes: [] };
}

export type PipelinesFeature = ReturnType<typeof createPipelinesFeature>;
