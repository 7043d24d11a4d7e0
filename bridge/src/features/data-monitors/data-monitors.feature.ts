import type { Services } from '../common/services.ts';
import type { Lineage } from '../lineage/lineage.ts';

export function createDataMonitorsFeature(_services: Services, _parts: { lineage: Lineage }) {
  return { routes: [] as const };
}
