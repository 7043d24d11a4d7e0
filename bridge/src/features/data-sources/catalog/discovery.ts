import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { dequal } from 'dequal/lite';
import type { Knex } from 'knex';
import { upsert } from '../../../store/sql.ts';
import { chunks } from '../../../support/collections.ts';
import { type Instant, MINUTE, SECOND } from '../../../support/time.ts';
import type { Services } from '../../common/services.ts';
import { plural } from '../../common/wording.ts';
import type { DataSource } from '../data-source.ts';
import { SourceError } from '../source-error.ts';
import type { Catalog, SourceRow, Table, TableRow } from './catalog.ts';
import { type ChangeRow, changesIn, readChanges } from './changes.store.ts';
import { differences, isUndone, SEVERITY_OF } from './schema-diff.ts';
import { type Survey, surveySource } from './survey.ts';
import type { Writers } from './writers.ts';

/** One refused connection is not an outage. */
const SECOND_TRY_AFTER_MS = SECOND / 2;
const RETRY_WHILE_DOWN_MS = MINUTE;
/** However often its writers run, a source spends at most a twentieth of its time being looked at. */
const REST_FACTOR = 20;
const MIN_REST_MS = 5 * SECOND;
const ROWS_PER_INSERT = 500;

/** Only ever compared for equality, so that a restored backup cannot pass for the present. */
export const newStamp = (): number => randomInt(2 ** 31 - 1);

/** Tables that come and go with an edit of the settings are no schema changes. */
function fingerprintOf({ config: { target, schemas } }: DataSource): string {
  return JSON.stringify([target.dialect, target.dialect === 'sqlite' ? '' : target.database, schemas?.toSorted()]);
}

/** A table whose columns differ. Undefined stands for one that does not exist. */
interface Altered {
  id: number;
  place: Table['place'];
  before?: Table['columns'];
  after?: Table['columns'];
}

function alteredTables(known: Table[], { tables }: Survey): Altered[] {
  const live = new Map(known.filter(({ droppedAt }) => droppedAt === null).map((table) => [table.id, table]));
  return [...new Map<number, Pick<Table, 'place'>>([...live, ...tables])]
    .map(([id, { place }]) => ({ id, place, before: live.get(id)?.columns, after: tables.get(id)?.columns }))
    .filter(({ before, after }) => !dequal(before, after));
}

/** Looks at sources, and saves their tables, what has changed in them, and whether they answer. */
export class Discovery {
  private readonly underWay = new Map<DataSource, Promise<void>>();

  constructor(
    private readonly services: Pick<Services, 'store' | 'clock' | 'logger'>,
    private readonly catalog: Catalog,
    private readonly writers: Writers,
    private readonly isStopping: () => boolean,
  ) {}

  isDue(source: DataSource, writerIds: Iterable<string>, now: Instant): boolean {
    const last = this.catalog.statusOf(source.name);
    if (!last) return true;
    const age = now - last.checked_at;
    if (last.status === 'DOWN') return age >= RETRY_WHILE_DOWN_MS;
    if (age >= source.config.discover_every_minutes * MINUTE) return true;
    const hasRested = age >= Math.max(MIN_REST_MS, REST_FACTOR * (last.latency_ms ?? 0));
    return hasRested && this.writers.latestEnd(writerIds, 'finished') > last.covered_run_at;
  }

  /** Callers who ask together share one look. */
  run(source: DataSource): Promise<void> {
    const running = this.underWay.get(source) ?? this.look(source).finally(() => this.underWay.delete(source));
    this.underWay.set(source, running);
    return running;
  }

  /** For a caller who knows of a change, which a look that is already under way may have missed. */
  async runAnew(source: DataSource): Promise<void> {
    await this.underWay.get(source);
    await this.run(source);
  }

  private async look(source: DataSource): Promise<void> {
    const { catalog, writers } = this;
    await catalog.refresh();
    const last = catalog.statusOf(source.name);
    const isComparable = last?.fingerprint === fingerprintOf(source);
    const known = isComparable ? catalog.tables(source.name) : [];
    const covered_run_at = writers.latestEnd(
      known.flatMap((table) => writers.ofTable(table)),
      'finished',
    );
    const checked_at = this.services.clock();
    const { survey, ...health } = await this.survey(source, known, last);
    if (this.isStopping()) return;

    const altered = survey ? alteredTables(known, survey) : [];
    const changes = isComparable ? await this.describe(source, altered, checked_at) : [];
    const isNewStart = survey !== undefined && !isComparable;
    const row: SourceRow = {
      ...{ name: source.name, stamp: newStamp(), checked_at, covered_run_at, ...health },
      catalog_stamp: last && altered.length === 0 && !isNewStart ? last.catalog_stamp : newStamp(),
      fingerprint: survey ? fingerprintOf(source) : (last?.fingerprint ?? null),
      status_since: last?.status === health.status ? last.status_since : checked_at,
    };
    await this.services.store.db.transaction(async (trx) => {
      if (!(await this.claim(trx, row, last))) return;
      if (isNewStart) await trx('data_tables').where({ source: source.name }).delete();
      await this.saveTables(trx, source, altered, checked_at);
      for (const chunk of chunks(changes, ROWS_PER_INSERT)) await changesIn(trx).insert(chunk);
    });
    if (row.message && row.message !== last?.message)
      this.services.logger.warn(`Data source ${source.name}: ${row.message}`);
    await catalog.refresh();
  }

  private async survey(source: DataSource, known: Table[], last: SourceRow | undefined) {
    for (let isLastTry = last?.status === 'DOWN'; ; isLastTry = true) {
      try {
        return await source.session(async (session) => {
          const startedAt = performance.now();
          const survey = await surveySource(session, source.name, known);
          const message =
            survey.unreadable > 0
              ? `${plural(survey.unreadable, 'table')} can no longer be read; check the user's grants`
              : survey.tables.size === 0
                ? "No table can be read; check the schemas and the user's grants"
                : null;
          const status = message ? ('DEGRADED' as const) : ('HEALTHY' as const);
          return { survey, status, message, latency_ms: Math.round(performance.now() - startedAt) };
        });
      } catch (error) {
        if (!(error instanceof SourceError)) throw error;
        const status = error.fault === 'unreachable' ? ('DOWN' as const) : ('DEGRADED' as const);
        if (isLastTry || status !== 'DOWN' || this.isStopping())
          return { survey: undefined, status, message: error.message, latency_ms: null };
        await sleep(SECOND_TRY_AFTER_MS);
      }
    }
  }

  /** False when another bridge has saved a look since this one began, which would record each change twice. */
  private async claim(trx: Knex.Transaction, row: SourceRow, last: SourceRow | undefined): Promise<boolean> {
    if (last) return (await trx('data_sources').where({ name: row.name, stamp: last.stamp }).update(row)) > 0;
    return (await trx('data_sources').insert(row).onConflict('name').ignore().returning('name')).length > 0;
  }

  private async describe({ adapter }: DataSource, altered: Altered[], seen_at: Instant) {
    const rows: Omit<ChangeRow, 'id' | 'undone_at'>[] = [];
    for (const { id, place, before, after } of altered) {
      const write = await this.writers.lastWrite(place, seen_at);
      for (const difference of differences(before, after, adapter.dialect)) {
        rows.push({
          ...{
            source: place.source,
            schema_name: place.schema,
            table_name: place.table,
            table_id: String(id),
            seen_at,
          },
          ...{
            kind: difference.kind,
            column_name: difference.column,
            was: difference.before,
            became: difference.after,
          },
          severity: SEVERITY_OF[difference.kind],
          written_by: write && JSON.stringify(write),
        });
      }
    }
    return rows;
  }

  private async saveTables(trx: Knex.Transaction, source: DataSource, altered: Altered[], now: Instant): Promise<void> {
    const rows = altered.map(
      ({ place, before, after }): TableRow => ({
        ...{ source: place.source, schema_name: place.schema, table_name: place.table },
        columns: JSON.stringify(after ?? before),
        dropped_at: after ? null : now,
      }),
    );
    await upsert(trx, 'data_tables', ['source', 'schema_name', 'table_name'], rows);
    for (const chunk of chunks(altered, ROWS_PER_INSERT)) {
      const columnsOf = new Map(chunk.map(({ id, after }) => [id, after]));
      const open = await readChanges(
        changesIn(trx).whereIn('table_id', Array.from(columnsOf.keys(), String)).whereNull('undone_at'),
      );
      const undone = open.filter((change) => isUndone(change, columnsOf.get(change.tableId), source.adapter.dialect));
      for (const { id } of undone) await changesIn(trx).where({ id }).update({ undone_at: now });
    }
  }
}
