import type { Services } from '../common/services.ts';
import type { Lineage } from './lineage.ts';

export function createLineageFeature(_services: Services) {
  const lineage: Lineage = {
    version: () => '',
    writersOf: () => [],
    tablesWrittenBy: () => [],
    lastWriteOf: async () => null,
    downstreamOf: () => ({ columns: [], tables: [], dagIds: [] }),
    setCatalog: () => {},
  };
  return { ...lineage, routes: [] as const };
}
