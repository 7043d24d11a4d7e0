import { DAY, type Instant } from '../../support/time.ts';
import { newStamp } from '../data-sources/catalog/discovery.ts';
import type { MonitorsContext } from './context.ts';

/** A monitor keeps its last result however old, and its samples are bounded as they are saved. */
export async function pruneData({ store: { db }, config, catalog }: MonitorsContext, now: Instant): Promise<void> {
  const start = now - config.dataSources.retentionDays * DAY;
  const latest = db('data_results').max('id').groupBy('monitor_id');
  await db('data_results').where('checked_at', '<', start).whereNotIn('id', latest).delete();
  await db.transaction(async (trx) => {
    const names = [...catalog.sources.keys()];
    const dropped = () => trx('data_tables').where('dropped_at', '<', start);
    await trx('data_sources')
      .whereIn('name', dropped().select('source'))
      .update({ catalog_stamp: newStamp(), stamp: newStamp() });
    await dropped().delete();
    await trx('schema_changes').where('seen_at', '<', start).delete();
    // A source that was taken out of the settings by mistake finds its tables again.
    await trx('data_sources').whereNotIn('name', names).where('checked_at', '<', start).delete();
    await trx('data_tables').whereNotIn('source', trx('data_sources').select('name')).delete();
  });
}
