import type { Services } from '../common/services.ts';
import type { PipelinesContext, PipelinesUses } from './context.ts';
import { createIncidentReadRoutes } from './incidents.routes.ts';
import { createMetadataReader } from './metadata.ts';
import { createPipelineRoutes } from './pipelines.routes.ts';
import { createRunRoutes } from './runs.routes.ts';

export function createPipelinesFeature(services: Services, uses: PipelinesUses) {
  const metadataOf = createMetadataReader(services.config.pipelines.entries);
  const context: PipelinesContext = { ...services, ...uses, metadataOf };
  return {
    routes: [...createPipelineRoutes(context), ...createRunRoutes(context), ...createIncidentReadRoutes(context)],
  };
}
