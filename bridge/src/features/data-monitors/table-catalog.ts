import { groupBy, memoizeByVersion } from '../../support/collections.ts';
import { DAY } from '../../support/time.ts';
import type { TableCatalog } from '../lineage/lineage.ts';
import type { MonitorsContext } from './context.ts';
import { scoreOf } from './quality.rules.ts';
import { standingOf } from './state.rules.ts';

/** While its drop is news, lineage still needs a table's aliases to tell what it fed. */
const DROPPED_KEPT_MS = 7 * DAY;

/** The discovered tables and their scores, for lineage. */
export function createTableCatalog({ catalog, monitors, writers, clock }: MonitorsContext): TableCatalog {
  const byTable = memoizeByVersion(
    () => monitors.version,
    () => groupBy(monitors.all(), ({ spec }) => writers.tableAt(spec.place)?.uri),
  );
  return {
    get version() {
      return catalog.version + (catalog.sources.size > 0 ? Math.floor(clock() / DAY) : 0);
    },
    *tables() {
      for (const { uri, aliases, id, columns, writtenBy, owner, tags, droppedAt } of catalog.tables()) {
        if (droppedAt !== null && clock() - droppedAt > DROPPED_KEPT_MS) continue;
        yield { uri, aliases, assetId: id, columns: droppedAt === null ? columns : [], writtenBy, owner, tags };
      }
    },
    qualityOf(table, column) {
      const own = byTable()
        .get(table)
        ?.filter(({ spec }) => column === undefined || spec.place.column === column);
      return scoreOf(own?.map(({ state }) => standingOf(state)) ?? []);
    },
  };
}
