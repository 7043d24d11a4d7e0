import type { Caller } from '../../../auth/caller.ts';
import type { Scope } from '../../../auth/scope.ts';
import type { RunRow } from '../../../store/history-rows.ts';
import { compareText, memoizeByVersion } from '../../../support/collections.ts';
import type { Instant } from '../../../support/time.ts';
import type { Services } from '../../common/services.ts';
import type { Lineage } from '../../lineage/lineage.ts';
import { type Catalog, describeTable, type Table } from './catalog.ts';
import type { Write } from './changes.store.ts';
import type { Place } from './places.ts';

type Written = Pick<Table, 'uri' | 'aliases' | 'writtenBy'>;

/** Which DAGs write a table, and so who may see it and which run is behind what it holds. */
export class Writers {
  private readonly byTable = memoizeByVersion(
    () => this.lineage.version(),
    () => new WeakMap<Written, string[]>(),
  );

  constructor(
    private readonly services: Pick<Services, 'snapshot' | 'store'>,
    private readonly catalog: Catalog,
    private readonly lineage: Lineage,
  ) {}

  /** Asked for every monitor at every poll. Callers share the list, so they must not change it. */
  ofTable(table: Written): string[] {
    const kept = this.byTable();
    let dagIds = kept.get(table);
    if (!dagIds) {
      const known = [table.uri, ...table.aliases].flatMap((name) => this.lineage.writersOf(name));
      dagIds = [...new Set([...table.writtenBy, ...known])].sort(compareText);
      kept.set(table, dagIds);
    }
    return dagIds;
  }

  /** A DAG stands for itself. A schema or a source has no writers, so it is for those whose scope is every DAG. */
  of(place: Place): string[] {
    if (place.dagId !== undefined) return [place.dagId];
    const table = this.tableAt(place);
    return table ? this.ofTable(table) : [];
  }

  /** Whether or not it exists. */
  tableAt(place: Place): ReturnType<typeof describeTable> | undefined {
    const { source = '', schema = '', table } = place;
    const config = this.catalog.sources.get(source)?.config;
    if (!config || table === undefined) return undefined;
    return this.catalog.tableAt(place) ?? describeTable(config, schema, table);
  }

  isIn(scope: Scope, place: Place): boolean {
    return scope.isAll || this.of(place).some((dagId) => scope.has(dagId));
  }

  mayEdit({ scope, editScope }: Pick<Caller, 'scope' | 'editScope'>, place: Place): boolean {
    return (scope.isAll && editScope.isAll) || this.of(place).some((dagId) => scope.has(dagId) && editScope.has(dagId));
  }

  tablesIn(scope: Scope): Table[] {
    const all = this.catalog.tables();
    return scope.isAll ? all : all.filter((table) => this.ofTable(table).some((dagId) => scope.has(dagId)));
  }

  /** 0 when none has such a run. */
  latestEnd(dagIds: Iterable<string>, sense: 'succeeded' | 'finished'): Instant {
    let latest = 0;
    for (const dagId of dagIds)
      latest = Math.max(latest, this.services.snapshot.latestRuns.get(dagId)?.[sense]?.endAt ?? 0);
    return latest;
  }

  /** The last write up to that time. A lineage event says most, unless a whole run of a writer came after it. */
  async lastWrite(place: Place, before: Instant): Promise<Write | null> {
    const table = this.tableAt(place);
    if (!table) return null;
    const dagIds = this.ofTable(table);
    const [event, run] = await Promise.all([this.lineage.lastWriteOf(table.uri, before), this.lastRun(dagIds, before)]);
    const isOvertaken = event && run && (run.start_at ?? 0) > event.endedAt;
    if (event && !isOvertaken) return { ...event, basis: 'lineage' };
    for (const { run: live } of event ? [] : this.services.snapshot.unfinishedRuns.values()) {
      const { dagId, runId, startAt } = live;
      if (dagIds.includes(dagId) && startAt !== null && startAt <= before && startAt > (run?.end_at ?? 0))
        return { dagId, runId, taskId: null, endedAt: before, basis: 'running' };
    }
    if (!run) return null;
    return { dagId: run.dag_id, runId: run.run_id, taskId: null, endedAt: run.end_at ?? before, basis: 'last_run' };
  }

  private async lastRun(dagIds: string[], before: Instant) {
    type Brief = Pick<RunRow, 'dag_id' | 'run_id' | 'start_at' | 'end_at'>;
    const runs = await Promise.all(
      dagIds.map(async (dag_id): Promise<Brief | undefined> => {
        const run = this.services.snapshot.latestRuns.get(dag_id)?.succeeded;
        if (!run || (run.endAt ?? 0) <= before)
          return run && { dag_id, run_id: run.runId, start_at: run.startAt, end_at: run.endAt };
        // The plus keeps SQLite on the DAG's index.
        const earlier = this.services.store.reader('runs').where({ dag_id, state: 'success' });
        return earlier
          .whereRaw('+end_at <= ?', [before])
          .orderByRaw('+end_at desc')
          .first('dag_id', 'run_id', 'start_at', 'end_at');
      }),
    );
    return runs.reduce((last, run) => ((run?.end_at ?? 0) > (last?.end_at ?? 0) ? run : last), undefined);
  }
}
