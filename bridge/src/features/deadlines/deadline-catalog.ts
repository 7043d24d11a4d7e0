import { isDeepStrictEqual } from 'node:util';
import { groupBy } from '../../support/collections.ts';
import type { Instant } from '../../support/time.ts';
import type { Finding } from '../common/finding.ts';
import type { Services } from '../common/services.ts';
import { activeStructureOf } from '../dags/task-graph.rules.ts';
import type { Deadline } from './deadline.ts';
import { toBadTagFinding, toUnmatchedEntryFinding } from './deadline-findings.ts';
import { type DeadlineRow, readDeadlineRows } from './deadlines.store.ts';
import { type ConfiguredDeadline, compileEntry, deadlinesOf } from './definitions.ts';

export interface CatalogEntry {
  deadline: Deadline;
  /** When it was set, or first seen in watcher.yaml or a tag. */
  armedAt: Instant;
  setBy: string | null;
}

/** Every deadline there is, and what is wrong with those that cannot be read. */
export class DeadlineCatalog {
  /** Holds only DAGs that have deadlines. */
  readonly byDag = new Map<string, CatalogEntry[]>();
  private readonly badTags = new Map<string, Finding[]>();
  private readonly configured: (ConfiguredDeadline & { dagIds: Set<string>; unmatched: Finding })[];
  private rows = new Map<string, DeadlineRow[]>();

  constructor(private readonly services: Services) {
    this.configured = services.config.deadlines.entries.map((entry) => ({
      ...compileEntry(entry),
      dagIds: new Set(),
      unmatched: toUnmatchedEntryFinding(entry, services.clock()),
    }));
  }

  get problems(): Finding[] {
    const unmatched = this.configured.filter(({ dagIds }) => dagIds.size === 0).map((one) => one.unmatched);
    return [...[...this.badTags.values()].flat(), ...unmatched];
  }

  /** Reads the store, which other bridges write too, and answers with the DAGs whose deadlines there have changed. */
  async reload(): Promise<string[]> {
    const before = this.rows;
    this.rows = groupBy(await readDeadlineRows(this.services.store), (row) => row.dag_id);
    const dagIds = new Set([...before.keys(), ...this.rows.keys()]);
    return [...dagIds].filter((dagId) => !isDeepStrictEqual(before.get(dagId), this.rows.get(dagId)));
  }

  /** By DAG id, then deadline id: when each deadline from watcher.yaml or a tag was first seen. */
  get armedTimes() {
    return this.services.snapshot.table<Record<string, Instant>>('deadlines_armed');
  }

  update(dagId: string, now: Instant): void {
    const { snapshot, sync } = this.services;
    const dag = snapshot.dags.get(dagId);
    const structure = activeStructureOf(snapshot, dagId);
    const rows = this.rows.get(dagId) ?? [];
    for (const { matches, dagIds } of this.configured) {
      // A DAG that has vanished has its own finding; the entry is not at fault.
      if (dag && (dag.isActive ? matches(dag, structure) : dagIds.has(dagId))) dagIds.add(dagId);
      else dagIds.delete(dagId);
    }
    const { deadlines, badTags } = dag
      ? deadlinesOf(dag, structure, rows, this.configured)
      : { deadlines: [], badTags: [] };

    const known = this.armedTimes.get(dagId);
    const entries = deadlines.map((deadline) => {
      const row = rows.find(({ id }) => id === deadline.id);
      return { deadline, armedAt: row?.updated_at ?? known?.[deadline.id] ?? now, setBy: row?.updated_by ?? null };
    });
    const declared = entries.filter(({ deadline }) => deadline.source !== 'ui');
    if (sync.isLeader && declared.length > 0) {
      this.armedTimes.set(dagId, Object.fromEntries(declared.map(({ deadline, armedAt }) => [deadline.id, armedAt])));
    } else if (sync.isLeader && (structure || !dag)) this.armedTimes.delete(dagId);

    const since = this.badTags.get(dagId)?.[0]?.since ?? now;
    keepIfAny(this.byDag, dagId, entries);
    keepIfAny(
      this.badTags,
      dagId,
      badTags.map((tag) => toBadTagFinding(dagId, tag, since)),
    );
  }
}

export function keepIfAny<T>(map: Map<string, T[]>, key: string, values: T[]): void {
  if (values.length > 0) map.set(key, values);
  else map.delete(key);
}
