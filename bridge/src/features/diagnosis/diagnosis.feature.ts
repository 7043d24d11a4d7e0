import type { Services } from '../common/services.ts';
import { createContext, type DiagnosisUses } from './create-context.ts';
import { createDiagnosisRoutes } from './diagnosis.routes.ts';
import { createDiagnosis } from './diagnosis.ts';

export function createDiagnosisFeature(services: Services, uses: DiagnosisUses) {
  const context = createContext(services, uses);
  const diagnosis = createDiagnosis(context);
  return { routes: createDiagnosisRoutes(context, diagnosis), ...diagnosis };
}

export type DiagnosisFeature = ReturnType<typeof createDiagnosisFeature>;
