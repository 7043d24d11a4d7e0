import { memoizeByVersion } from '../../support/collections.ts';
import { HOUR } from '../../support/time.ts';
import type { ChannelsFeature } from '../channels/channels.feature.ts';
import type { Services } from '../common/services.ts';
import { CHANGE_STANDS_MS, readStandingChanges, type SchemaChange } from '../data-sources/catalog/changes.store.ts';
import { createSourcesContext } from '../data-sources/context.ts';
import type { Lineage } from '../lineage/lineage.ts';
import { MonitorStore } from './monitors.store.ts';

export interface DataMonitorsUses {
  lineage: Lineage;
  channels: ChannelsFeature;
}

export function createMonitorsContext(services: Services, { lineage, channels }: DataMonitorsUses) {
  const sources = createSourcesContext(services, lineage);
  const { catalog, store, clock } = sources;
  const monitors = new MonitorStore(store);
  let failedReads = 0;
  const recentChanges = memoizeByVersion(
    () => `${catalog.version} ${failedReads} ${Math.floor(clock() / HOUR)}`,
    () =>
      readStandingChanges(store.reader, clock()).catch((error) => {
        failedReads++;
        throw error;
      }),
  );

  return {
    ...sources,
    channels,
    monitors,
    /** Takes in what any bridge has saved. */
    refresh: async (): Promise<void> => void (await Promise.all([catalog.refresh(), monitors.refresh()])),
    /** The schema changes that still count, the oldest first. */
    async standingChanges(): Promise<SchemaChange[]> {
      const start = clock() - CHANGE_STANDS_MS;
      return (await recentChanges()).filter(({ seenAt, tableId }) => seenAt > start && catalog.table(tableId));
    },
  };
}

export type MonitorsContext = ReturnType<typeof createMonitorsContext>;
