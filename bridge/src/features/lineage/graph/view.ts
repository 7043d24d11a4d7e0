import type { Scope } from '../../../auth/scope.ts';
import type { Snapshot } from '../../../sync/snapshot.ts';
import type { DagLink } from '../../dependencies/dag-links.ts';
import type { LinkIndex } from '../../dependencies/link-index.ts';
import type { KnownTable, TableCatalog, TableUri } from '../lineage.ts';
import { ColumnLinks } from './column-links.ts';
import type { ReportedSteps } from './reported-steps.ts';
import { type Direction, type PackedLink, type Step, sideOf } from './step.ts';
import type { StepIndex } from './step-index.ts';
import type { TableNames } from './table-names.ts';

/** Up to this many, unpacking a step's links once for each of its tables costs less than keeping them. */
const FEW_TABLES = 4;

interface Sources {
  snapshot: Snapshot;
  catalog: TableCatalog;
  known: ReadonlyMap<TableUri, KnownTable>;
  names: TableNames;
  links: LinkIndex;
  reported: ReportedSteps;
  declared: StepIndex;
  configured: StepIndex;
}

/**
 * The graph as a scope may know it: made of the steps of its own DAGs and of nothing else. Every answer reads lineage
 * through here. Tables go in and come out under their main URI.
 */
export class LineageView {
  readonly snapshot: Snapshot;
  readonly names: TableNames;
  private readonly indexes: StepIndex[];
  private readonly columnLinks = new Map<string, ColumnLinks>();
  private readonly unpacked = new Map<Step, PackedLink[]>();

  constructor(
    readonly scope: Scope,
    private readonly sources: Sources,
  ) {
    this.snapshot = sources.snapshot;
    this.names = sources.names;
    this.indexes = [sources.reported.index, sources.declared, sources.configured];
  }

  /** Upstream are those that write the table, downstream those that read it. */
  stepsAt(table: TableUri, direction: Direction): Step[] {
    const steps: Step[] = [];
    for (const name of this.names.allOf(table)) {
      for (const index of this.indexes) {
        for (const step of direction === 'upstream' ? index.writersOf(name) : index.readersOf(name)) {
          if (this.sees(step.dagId)) steps.push(step);
        }
      }
    }
    return steps;
  }

  tablesAt(step: Step, direction: Direction): TableUri[] {
    return sideOf(step, direction).map((table) => this.names.mainOf(table));
  }

  /** Null gives the steps of no DAG. */
  stepsOf(dagId: string | null): Step[] {
    const steps: Step[] = [];
    if (this.sees(dagId)) for (const index of this.indexes) for (const step of index.ofDag(dagId)) steps.push(step);
    return steps;
  }

  stepOfJob(jobId: string): Step | undefined {
    const step = this.sources.reported.byJob.get(jobId);
    return step && this.sees(step.dagId) ? step : undefined;
  }

  *steps(): Generator<Step> {
    for (const index of this.indexes) {
      for (const dagId of this.scope.dagIds ?? index.dagIds()) yield* index.ofDag(dagId);
    }
  }

  /** The DAGs that have a step or a link, which may be to a DAG out of scope. */
  linkedDagIds(): Set<string> {
    const dagIds = new Set<string>();
    for (const ids of [this.sources.links.dagIds(), ...this.indexes.map((index) => index.dagIds())]) {
      for (const dagId of ids) if (dagId !== null && this.scope.has(dagId)) dagIds.add(dagId);
    }
    return dagIds;
  }

  /** By sensor, marker or trigger. Those by a dataset are steps. */
  linkedDags(dagId: string, direction: Direction): { dagId: string; kind: DagLink['kind'] }[] {
    const { links } = this.sources;
    return (direction === 'upstream' ? links.into(dagId) : links.outOf(dagId))
      .map(({ kind, upstreamDagId, downstreamDagId }) => ({
        kind,
        dagId: direction === 'upstream' ? upstreamDagId : downstreamDagId,
      }))
      .filter((link) => link.kind !== 'dataset' && this.scope.has(link.dagId));
  }

  columnLinksAt(table: TableUri, direction: Direction): ColumnLinks {
    const key = `${direction} ${table}`;
    const known = this.columnLinks.get(key);
    if (known) return known;
    const links = new ColumnLinks(table, direction, this.names);
    for (const step of this.stepsAt(table, direction)) links.add(step, this.linksOf(step));
    this.columnLinks.set(key, links);
    return links;
  }

  linksOf(step: Step): PackedLink[] {
    const links: PackedLink[] = this.unpacked.get(step) ?? JSON.parse(step.links ?? '[]');
    if (step.tables.length > FEW_TABLES) this.unpacked.set(step, links);
    return links;
  }

  /** Whether the scope may know more of the table than its own DAGs say. Reading it is not enough. */
  owns(table: TableUri): boolean {
    return this.scope.granted.isAll || this.stepsAt(table, 'upstream').length > 0;
  }

  knownOf(table: TableUri): KnownTable | undefined {
    const known = this.sources.known.get(table);
    return known && this.owns(table) ? known : undefined;
  }

  *knownTables(): Generator<KnownTable> {
    for (const known of this.sources.known.values()) {
      if (this.scope.isAll || this.stepsAt(known.uri, 'upstream').length > 0) yield known;
    }
  }

  qualityOf(table: TableUri, column?: string): number | null {
    return this.knownOf(table) ? this.sources.catalog.qualityOf(table, column) : null;
  }

  private sees(dagId: string | null): boolean {
    return dagId === null ? this.scope.isAll : this.scope.has(dagId);
  }
}
