import { LRUCache } from 'lru-cache';
import { backendDown, noDataYet } from '../../support/errors.ts';
import { DAY, type Instant, SECOND } from '../../support/time.ts';
import type { Services } from '../common/services.ts';
import type { PackedText } from './exposition.ts';

const FIRST_SYNC_WAIT_MS = 4 * SECOND;
const MAX_KEPT_BYTES = 32 * 1024 * 1024;
const MAX_KEPT_COLLECTIONS = 500;

type Collect = (asOf: Instant) => Promise<PackedText>;

interface Collection {
  version: string;
  chunks: PackedText;
}

/**
 * Shares one collection between scrapes until the data moves, and keeps it for when the next one fails. Values are as of
 * the last read of Airflow rather than the scrape, so an outage cannot age failures out of a window.
 */
export class Collector {
  private readonly kept = new LRUCache<string, Collection>({
    max: MAX_KEPT_COLLECTIONS,
    maxSize: MAX_KEPT_BYTES,
    sizeCalculation: ({ chunks }) => chunks.reduce((size, chunk) => size + chunk.length, 1),
  });
  private readonly underWay = new Map<string, Promise<PackedText>>();
  private evaluations = 0;
  private isFailing = false;

  constructor(private readonly services: Services) {
    services.findings.onEvaluated('metrics', () => void this.evaluations++);
  }

  /** Refuses when there is nothing true to say, since zeros would read as healthy. */
  async get(key: string, collect: Collect): Promise<PackedText> {
    const { sync, clock } = this.services;
    await sync.waitForFirstSync(FIRST_SYNC_WAIT_MS);
    const { syncedAt, isStale, historyCompleteSince } = sync.freshness(clock());
    const version = `${syncedAt} ${sync.revision} ${this.evaluations}`;
    const kept = this.kept.get(key);
    if (kept && (isStale || kept.version === version)) return kept.chunks;
    if (syncedAt === null) throw noDataYet("No data yet: Airflow's database has not been read");
    if (historyCompleteSince > syncedAt - DAY) throw noDataYet('No data yet: the last 24 hours are being imported');

    let collecting = this.underWay.get(key);
    if (!collecting) {
      collecting = this.renew(key, version, () => collect(syncedAt)).finally(() => this.underWay.delete(key));
      this.underWay.set(key, collecting);
    }
    return collecting;
  }

  private async renew(key: string, version: string, collect: () => Promise<PackedText>): Promise<PackedText> {
    try {
      const chunks = await collect();
      this.kept.set(key, { version, chunks });
      this.isFailing = false;
      return chunks;
    } catch (error) {
      if (!this.isFailing) this.services.logger.warn({ err: error }, 'Metrics could not be collected');
      this.isFailing = true;
      const kept = this.kept.get(key);
      if (!kept) throw backendDown("Metrics could not be collected; the bridge's log says why");
      return kept.chunks;
    }
  }
}
