import type { Services } from '../common/services.ts';
import type { Lineage } from '../lineage/lineage.ts';
import { Assets } from './catalog/assets.ts';
import { Catalog } from './catalog/catalog.ts';
import { Discovery } from './catalog/discovery.ts';
import { Writers } from './catalog/writers.ts';

export function createSourcesContext(services: Services, lineage: Lineage) {
  const stopping = new AbortController();
  const catalog = new Catalog(services);
  const writers = new Writers(services, catalog, lineage);
  const logger = services.logger.child({ logger: 'data' });
  return {
    ...services,
    ...{ logger, lineage, stopping, catalog, writers },
    assets: new Assets(services.snapshot, catalog, writers),
    discovery: new Discovery({ ...services, logger }, catalog, writers, () => stopping.signal.aborted),
  };
}

export type SourcesContext = ReturnType<typeof createSourcesContext>;
