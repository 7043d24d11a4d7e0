import type { Knex } from 'knex';
import type { Store } from '../../store/store.ts';
import { Coalescer } from '../../support/coalescer.ts';
import { chunks } from '../../support/collections.ts';
import type { Instant } from '../../support/time.ts';
import type { Author } from '../alert-rules/authors.ts';
import { newStamp } from '../data-sources/catalog/discovery.ts';
import type { CheckResult, Monitor, MonitorSpec, MonitorState } from './monitor.ts';

export const RESULTS_KEPT = 1000;
const IDS_PER_QUERY = 500;

interface MonitorRow {
  id: number;
  stamp: number;
  is_declared: number;
  spec: string;
  state: string;
  created_at: Instant;
  updated_at: Instant;
}

export interface Definition {
  /** Unique: the asset, test type, mode and name. */
  identity: string;
  spec: MonitorSpec;
  author: Author;
}

// The author stays in the store: it lists all of a team's DAGs, and is kept current there.
const select = (db: Knex): Knex.QueryBuilder =>
  db('data_monitors').select('id', 'stamp', 'is_declared', 'spec', 'state', 'created_at', 'updated_at');

const toMonitor = (row: MonitorRow): Monitor => ({
  ...{ id: row.id, stamp: row.stamp, isDeclared: row.is_declared === 1 },
  ...{ spec: JSON.parse(row.spec), state: JSON.parse(row.state), createdAt: row.created_at, updatedAt: row.updated_at },
});

const columnsOf = ({ identity, spec, author }: Definition, state: MonitorState, now: Instant) => ({
  ...{ identity, stamp: newStamp(), updated_at: now },
  ...{ spec: JSON.stringify(spec), author: JSON.stringify(author), state: JSON.stringify(state) },
});

/** The monitors: in the store, with a copy in memory for whatever reads them all. */
export class MonitorStore {
  /** Moves with the copy. */
  version = 0;
  private copy = new Map<number, Monitor>();
  private stamps = '';
  private readonly loads = new Coalescer(() => this.load());

  constructor(private readonly store: Store) {}

  /** As of the last `refresh`, by id. */
  all(): Monitor[] {
    return [...this.copy.values()];
  }

  get(id: number): Monitor | undefined {
    return this.copy.get(id);
  }

  refresh(): Promise<void> {
    return this.loads.run();
  }

  async read(id: number): Promise<Monitor | undefined> {
    return (await select(this.store.reader).where({ id })).map(toMonitor)[0];
  }

  async authorOf(id: number): Promise<Author | undefined> {
    const [text] = await this.store.reader('data_monitors').where({ id }).pluck<string[]>('author');
    return text && JSON.parse(text);
  }

  async declaredIds(): Promise<Map<string, number>> {
    const rows = await this.store.reader('data_monitors').where({ is_declared: 1 }).select('identity', 'id');
    return new Map(rows.map(({ identity, id }) => [identity, id]));
  }

  /** Undefined when another monitor has the identity. */
  async create(
    definition: Definition,
    state: MonitorState,
    isDeclared: boolean,
    now: Instant,
  ): Promise<number | undefined> {
    const row = { ...columnsOf(definition, state, now), is_declared: Number(isDeclared), created_at: now };
    const [created] = await this.store.db('data_monitors').insert(row).onConflict('identity').ignore().returning('id');
    return created?.id;
  }

  /** Runs `work` on the monitor as it is now, while nobody else can change it. False when it has been deleted. */
  change(id: number, work: (monitor: Monitor, trx: Knex.Transaction) => Promise<void>): Promise<boolean> {
    return this.store.db.transaction(async (trx) => {
      const query = select(trx).where({ id });
      const [row]: MonitorRow[] = await (this.store.dialect === 'postgres' ? query.forUpdate() : query);
      if (row) await work(toMonitor(row), trx);
      return row !== undefined;
    });
  }

  async saveDefinition(trx: Knex.Transaction, id: number, definition: Definition, state: MonitorState, now: Instant) {
    await trx('data_monitors')
      .where({ id })
      .update(columnsOf(definition, state, now));
  }

  async saveState(trx: Knex.Transaction, id: number, state: MonitorState): Promise<void> {
    await trx('data_monitors')
      .where({ id })
      .update({ stamp: newStamp(), state: JSON.stringify(state) });
  }

  async saveResult(trx: Knex.Transaction, monitor_id: number, result: CheckResult): Promise<void> {
    const own = () => trx('data_results').where({ monitor_id });
    await trx('data_results').insert({ monitor_id, checked_at: result.checkedAt, result: JSON.stringify(result) });
    await own().where('id', '<=', own().select('id').orderBy('id', 'desc').limit(1).offset(RESULTS_KEPT)).delete();
  }

  /** The newest first. */
  async results(monitor_id: number, limit: number, offset = 0): Promise<CheckResult[]> {
    const page = this.store
      .reader('data_results')
      .where({ monitor_id })
      .orderBy('id', 'desc')
      .limit(limit)
      .offset(offset);
    return (await page.pluck<string[]>('result')).map((text) => JSON.parse(text));
  }

  remove(id: number): Promise<boolean> {
    return this.change(id, async (_monitor, trx) => {
      for (const table of ['data_results', 'data_samples']) await trx(table).where({ monitor_id: id }).delete();
      await trx('data_monitors').where({ id }).delete();
    });
  }

  private async load(): Promise<void> {
    const { reader } = this.store;
    const stamps = JSON.stringify(await reader('data_monitors').count('* as total').sum('stamp as sum'));
    if (stamps === this.stamps) return;
    const current: Pick<MonitorRow, 'id' | 'stamp'>[] = await reader('data_monitors')
      .select('id', 'stamp')
      .orderBy('id');
    const known = new Map(this.copy);
    const staleIds = current.filter(({ id, stamp }) => known.get(id)?.stamp !== stamp).map(({ id }) => id);
    for (const ids of chunks(staleIds, IDS_PER_QUERY))
      for (const row of await select(reader).whereIn('id', ids)) known.set(row.id, toMonitor(row));
    this.copy = new Map(current.flatMap(({ id }) => (known.has(id) ? [[id, known.get(id) as Monitor]] : [])));
    this.stamps = stamps;
    this.version++;
  }
}
