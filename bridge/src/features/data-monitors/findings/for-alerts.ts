// What alerts, incidents and messages ask about problems with data.
import { Scope } from '../../../auth/scope.ts';
import type { Instant } from '../../../support/time.ts';
import { reachOf } from '../../alert-rules/authors.ts';
import type { Alert } from '../../alerts/alert.ts';
import { CHANGE_STANDS_MS } from '../../data-sources/catalog/changes.store.ts';
import { nameOf, type Place } from '../../data-sources/catalog/places.ts';
import type { DataImpact } from '../../data-sources/data-sources.schemas.ts';
import { downstreamOf } from '../../data-sources/impact.ts';
import type { MonitorsContext } from '../context.ts';
import { measureOf } from '../monitor.ts';

type About = Pick<Alert, 'kind' | 'facts' | 'happenedAt'>;

export function createAlertAids(context: MonitorsContext) {
  const { catalog, monitors } = context;

  return {
    /** Worked out for each reader, and never stored. Null when none of the alerts is about a table. */
    impactOf(scope: Scope, alerts: About[]): DataImpact | null {
      const tables = new Map<number, DataImpact['tables'][number]>();
      const places: Place[] = [];
      for (const { facts } of alerts) {
        const table = catalog.table(Number(facts?.dataset_id));
        if (!table) continue;
        const columns = Array.isArray(facts?.columns) ? facts.columns : [];
        const known = tables.get(table.id)?.columns ?? [];
        const { id: dataset_id, uri, place } = table;
        tables.set(dataset_id, { dataset_id, uri, name: nameOf(place), columns: [...new Set([...known, ...columns])] });
        places.push(...(columns.length > 0 ? columns.map((column) => ({ ...place, column })) : [place]));
      }
      return places.length > 0
        ? { tables: [...tables.values()], downstream: downstreamOf(context, scope, places) }
        : null;
    },

    /** What a monitor's own recipients may be told: as much as its author may know. Undefined for other alerts. */
    async reachOfRecipients({ facts }: About): Promise<Scope | undefined> {
      if (typeof facts?.monitor_id !== 'number') return undefined;
      const author = await monitors.authorOf(facts.monitor_id);
      return author ? reachOf(author) : Scope.none;
    },

    /** Its finding is gone though nothing was mended: the monitor is gone or in other trouble, or the change has aged. */
    hasLapsed({ kind, facts, happenedAt }: About, now: Instant): boolean {
      if (kind === 'schema_change' && now - happenedAt >= CHANGE_STANDS_MS) return true;
      if (typeof facts?.monitor_id !== 'number')
        return kind === 'schema_change' && !catalog.table(Number(facts?.dataset_id));
      const monitor = monitors.get(facts.monitor_id);
      return !monitor || monitor.state.trouble !== null || measureOf(monitor.spec) !== facts.measure;
    },

    channelIdsInUse: (): string[] =>
      monitors.all().flatMap(({ spec }) => spec.recipients.flatMap(({ channelId }) => channelId ?? [])),
  };
}

export type AlertAids = ReturnType<typeof createAlertAids>;
