import { compareText, groupBy } from '../../../support/collections.ts';
import type { KnownTable, TableUri } from '../lineage.ts';
import { normalizeUri } from '../table-uri.ts';
import type { Shape } from './step.ts';

/** One table may go by several URIs. It is shown under its catalog's, or else under the one that its path links to. */
export class TableNames {
  private readonly mainByAlias = new Map<TableUri, TableUri>();
  private readonly aliasesByMain: Map<TableUri, TableUri[]>;

  constructor(catalog: ReadonlyMap<TableUri, KnownTable>, symlinks: Iterable<Shape['symlinks']>) {
    for (const { uri, aliases } of catalog.values()) {
      for (const alias of [uri, ...aliases].map(normalizeUri))
        if (!catalog.has(alias)) this.mainByAlias.set(alias, uri);
    }
    const links = [...symlinks].flat().sort(([, a], [, b]) => compareText(a, b));
    const paths = new Set(links.map(([path]) => path));
    for (const [path, table] of links) {
      const isFree = !catalog.has(path) && !this.mainByAlias.has(path);
      if (isFree && !paths.has(table)) this.mainByAlias.set(path, this.mainOf(table));
    }
    this.aliasesByMain = groupBy(this.mainByAlias.keys(), (alias) => this.mainOf(alias));
  }

  /** For a URI that is in normal form. */
  mainOf(uri: TableUri): TableUri {
    return this.mainByAlias.get(uri) ?? uri;
  }

  /** For a URI in any spelling. */
  find(uri: string): TableUri {
    return this.mainOf(normalizeUri(uri));
  }

  allOf(main: TableUri): TableUri[] {
    return [main, ...(this.aliasesByMain.get(main) ?? [])];
  }
}
