import type { Services } from '../common/services.ts';
import type { DeadlinesFeature } from '../deadlines/deadlines.feature.ts';
import type { ForecastsFeature } from '../forecasts/forecasts.feature.ts';
import type { TaskErrorsFeature } from '../task-errors/task-errors.feature.ts';

export function createDiagnosisFeature(
  _services: Services,
  _uses: { forecasts: ForecastsFeature; deadlines: DeadlinesFeature; taskErrors: TaskErrorsFeature },
) {
  return { routes: [] };
}

export type DiagnosisFeature = ReturnType<typeof createDiagnosisFeature>;
