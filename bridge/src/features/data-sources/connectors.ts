import { MINUTE } from '../../support/time.ts';
import type { Connector } from '../connectors/connectors.ts';
import type { Catalog } from './catalog/catalog.ts';

/** A look or two may be late before the status counts as unknown. */
const LOOKS_MISSED = 3;

export const connectorIdOf = (source: string): string => `data-source:${source}`;

/** The sources as shared connectors, by the last look at each. */
export function connectorsOf(catalog: Catalog, startedAt: number): Connector[] {
  return Array.from(catalog.sources.values(), ({ name, config, adapter }) => {
    const last = catalog.statusOf(name);
    const checkedAt = last?.checked_at ?? startedAt;
    return {
      ...{ dagId: null, connectorId: connectorIdOf(name), name, type: adapter.dialect, checkedAt },
      status: last?.status ?? 'UNKNOWN',
      statusSince: last?.status_since ?? startedAt,
      latencyMs: last?.latency_ms ?? null,
      message: last?.message ?? null,
      validUntil: checkedAt + LOOKS_MISSED * config.discover_every_minutes * MINUTE,
    };
  });
}
