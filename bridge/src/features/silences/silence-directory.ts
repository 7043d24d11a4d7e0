import { ConfigError } from '../../config/config-error.ts';
import { messageOf } from '../../support/errors.ts';
import { DAY, type Instant } from '../../support/time.ts';
import { INSTALLATION } from '../alert-rules/authors.ts';
import type { Services } from '../common/services.ts';
import { type Silence, windowAt } from './silence.ts';

export const ENDED_SILENCES_KEPT_MS = 30 * DAY;

interface SilenceRow {
  id: string;
  spec: string;
  author: string;
  created_at: Instant;
  ends_at: Instant | null;
}

/** Silences and maintenance windows, of the store and of watcher.yaml. */
export class SilenceDirectory {
  private readonly configured: Silence[];

  constructor(private readonly services: Services) {
    this.configured = services.config.rules.maintenance.map(({ name, selector, ...recurrence }, index) => {
      try {
        windowAt(recurrence, services.clock());
      } catch (error) {
        throw new ConfigError([`the maintenance window "${name}" in watcher.yaml: ${messageOf(error)}`]);
      }
      const always = { ruleId: null, startsAt: 0, endsAt: null };
      return {
        id: `config-${index + 1}`,
        source: 'config',
        label: name,
        selector,
        recurrence,
        author: INSTALLATION,
        ...always,
      };
    });
  }

  /** The newest first. */
  async list(endingAfter: Instant): Promise<Silence[]> {
    const rows: SilenceRow[] = await this.services.store
      .reader('silences')
      .where((either) => either.whereNull('ends_at').orWhere('ends_at', '>', endingAfter))
      .orderBy([{ column: 'created_at', order: 'desc' }, 'id']);
    const stored = rows.map(
      ({ id, spec, author, ends_at }): Silence => ({
        ...JSON.parse(spec),
        id,
        source: 'api',
        author: JSON.parse(author),
        endsAt: ends_at,
      }),
    );
    return [...stored, ...this.configured];
  }

  async save({ id, author, endsAt, source: _source, ...spec }: Silence): Promise<void> {
    const { store, clock } = this.services;
    const row: SilenceRow = {
      id,
      spec: JSON.stringify(spec),
      author: JSON.stringify(author),
      created_at: clock(),
      ends_at: endsAt,
    };
    await store.db('silences').insert(row).onConflict('id').merge();
  }

  async remove(id: string): Promise<void> {
    await this.services.store.db('silences').where({ id }).delete();
  }

  async prune(now: Instant): Promise<void> {
    await this.services.store
      .db('silences')
      .where('ends_at', '<', now - ENDED_SILENCES_KEPT_MS)
      .delete();
  }
}
