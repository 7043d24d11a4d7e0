import type { Scope } from '../../../auth/scope.ts';
import { memoizeByVersion } from '../../../support/collections.ts';
import { keyedBy } from '../../../sync/snapshot-table.ts';
import type { Services } from '../../common/services.ts';
import { linkIndexOf } from '../../dependencies/link-index.ts';
import type { TableCatalog } from '../lineage.ts';
import { indexConfiguredSteps, indexDagSteps } from './declared-steps.ts';
import { ReportedSteps } from './reported-steps.ts';
import { TableNames } from './table-names.ts';
import { LineageView } from './view.ts';

const NO_CATALOG: TableCatalog = { version: -1, tables: () => [], qualityOf: () => null };

/** The three sources of lineage: events, the DAGs' definitions and the catalog. A change in one rebuilds no other. */
export function createLineageGraph({ store, snapshot }: Services) {
  const reported = new ReportedSteps(store);
  let catalog = NO_CATALOG;
  const links = () => linkIndexOf(snapshot);
  const declared = memoizeByVersion(
    () => links().version,
    () => indexDagSteps(snapshot, links()),
  );
  const fromCatalog = memoizeByVersion(
    () => catalog.version,
    () => {
      const known = keyedBy(catalog.tables(), (table) => table.uri);
      return { known, configured: indexConfiguredSteps(known.values()) };
    },
  );
  const names = memoizeByVersion(
    () => `${catalog.version} ${reported.symlinksVersion}`,
    () => new TableNames(fromCatalog().known, reported.symlinks.values()),
  );

  return {
    reported,
    version: () => `${reported.version} ${links().version} ${catalog.version}`,
    setCatalog(next: TableCatalog): void {
      catalog = next;
    },
    /** For one answer, and not to be kept. */
    viewFor: (scope: Scope): LineageView =>
      new LineageView(scope, {
        snapshot,
        catalog,
        reported,
        links: links(),
        declared: declared(),
        names: names(),
        ...fromCatalog(),
      }),
  };
}

export type LineageGraph = ReturnType<typeof createLineageGraph>;
